/* Damages a good namelist at random. Whatever the reader then accepts must be within range and survive being printed
 * and read again; whatever it says must be printable. AMARNA_FUZZ_SECONDS lengthens the search. */
#include "test_namelist.h"

#include "base/hash.h"
#include "base/memory.h"
#include "base/timer.h"
#include "namelist/encoding.h"
#include "suite.h"

#include <string.h>

enum { ROOM = 4096, LEAST_TRIALS = 10000 };

static const char good_file[] = "Sod's tube\n&RUN_PARAMS ! gas\ngamma=1.5d0, levelmax=7\ntout=0.1,2*0.5,,4.\n"
                                "state(:,2)=1.,2.\ncentre(1:3:2)=-1e3 .5\nnsubcycle=3*1,2\nriemann='hll'\n"
                                "shape=2*\"point\"\nflags=T,.false.\npatch='a/b''c'\nngridmax=1000\npic=F\n/\n"
                                "$CR_PARAMS Dcr=1e28 $end\n&RT_PARAMS x(1,:)=1 &end\n";
static const char *const good_overrides[] = {"run.tout(2:3)=1.5,2", "run.patch=a/b c", "run.shape=2*point", "cr.Dcr=3"};

// clang-format off
static const char *const pieces[] = {
    "/", "&", "$", "&end", "=", ",", "*", "(", ")", ":", "'", "\"", "!", "\n", "\r", " ", "\t", "-", ".", "d", "0", "9",
    "2147483648", "1e308", "nan", "100000*", "(::-1)", "(2,3)", "&RUN_PARAMS ", "&REFINE_PARAMS/", " mu=", " state=",
    " initfile=", " nstepmax=", "\xe2\x80\x99", "\xef\xbb\xbf", "\xff\xfe", "\xc2\xa0", "\xf0\x9f", "%s%n", ";", "#"};
// clang-format on

static size_t draw(uint64_t *random, size_t below)
{
    *random = hash_add(*random, 0);
    return (size_t)(*random % below);
}

/* Cuts out a few bytes and puts others there. Returns the new size. */
static size_t mutate(char bytes[ROOM], size_t size, uint64_t *random)
{
    char piece[32] = {(char)draw(random, 256)};
    size_t length = 1;
    const size_t kind = draw(random, 8);
    if (kind < 5) {
        length = (size_t)snprintf(piece, sizeof piece, "%s", pieces[draw(random, COUNT_OF(pieces))]);
    } else if (kind < 7) {
        length = draw(random, sizeof piece);
        memcpy(piece, good_file + draw(random, sizeof good_file - sizeof piece), length);
    }
    const size_t at = draw(random, size + 1), wanted = draw(random, 2) ? 0 : draw(random, 12);
    const size_t cut = wanted < size - at ? wanted : size - at;
    memmove(bytes + at + length, bytes + at + cut, size - at - cut);
    memcpy(bytes + at, piece, length);
    return size - cut + length;
}

static size_t widen_to_utf16(char bytes[ROOM], size_t size)
{
    for (size_t at = size; at-- > 0;) {
        bytes[2 * at] = bytes[at];
        bytes[2 * at + 1] = 0;
    }
    return 2 * size;
}

static bool is_printable(const char *text)
{
    for (size_t length; *text; text += length)
        if (encoding_character(text, &length) < ' ' && *text != '\n')
            return false;
    return true;
}

static bool is_in_range(const struct sample *s)
{
    return s->gamma > 1 && isfinite(s->gamma) && isfinite(s->state[1][0]) && s->levelmax >= 1 && s->levelmax <= 20 &&
           s->nstepmax >= 0 && s->riemann >= 0 && s->riemann <= 2 && s->dcr > 0 &&
           (s->tout[1] >= 0 || s->tout[1] == -1);
}

static bool reads_back(const struct namelist *namelist, const struct sample *sample)
{
    struct sample again;
    char *text = sample_printed(namelist_print_values, namelist);
    struct namelist *copy = sample_read(text, strlen(text), NULL, &again);
    const bool same = !namelist_errors(copy)[0] && memcmp(sample, &again, sizeof again) == 0;
    namelist_free(copy);
    free(text);
    return same;
}

/* Returns whether the input was accepted. */
static bool run_trial(uint64_t seed)
{
    uint64_t random = hash_add(seed, 1);
    char bytes[ROOM], override[ROOM] = "";
    size_t size = (size_t)snprintf(bytes, ROOM, "%s", good_file);
    for (size_t count = 1 + draw(&random, draw(&random, 4) ? 3 : 30); count > 0; count--)
        size = mutate(bytes, size, &random);
    if (draw(&random, 10) == 0)
        size = widen_to_utf16(bytes, size);
    if (draw(&random, 10) == 0)
        size = mutate(bytes, size, &random);
    if (draw(&random, 4) == 0) {
        const int length = snprintf(override, ROOM, "%s", good_overrides[draw(&random, COUNT_OF(good_overrides))]);
        override[mutate(override, (size_t)length, &random)] = '\0';
    }
    /* An exact fit, so that the address sanitizer sees a read beyond the end. */
    char *exact = memcpy(NEW(char, size), bytes, size);
    struct sample sample;
    struct namelist *namelist = sample_read(exact, size, override[0] ? override : NULL, &sample);
    const bool accepted = !namelist_errors(namelist)[0];
    /* An override may hold bytes that a file cannot. */
    const bool sound = is_printable(namelist_errors(namelist)) && is_printable(namelist_notices(namelist)) &&
                       is_in_range(&sample) && (!accepted || override[0] || reads_back(namelist, &sample));
    if (!sound)
        ck_abort_msg("seed %llu: %.1500s", (unsigned long long)seed, namelist_text(namelist));
    namelist_free(namelist);
    free(exact);
    return accepted;
}

static double seconds_asked(void)
{
    const char *text = getenv("AMARNA_FUZZ_SECONDS");
    return text ? strtod(text, NULL) : 0;
}

START_TEST(damaged_input_is_refused_or_read_soundly)
{
    const double end = timer_now() + seconds_asked();
    unsigned long long trials = 0, accepted = 0;
    while (trials < LEAST_TRIALS || timer_now() < end)
        accepted += run_trial(trials++);
    if (seconds_asked() > 0)
        printf("%llu inputs, of which %llu were accepted\n", trials, accepted);
    fflush(stdout);
    ck_assert_msg(accepted > trials / 50 && accepted < trials / 2, "the damage is too mild or too harsh to test much");
}
END_TEST

TCase *fuzz_case(void)
{
    TCase *fuzz = tcase_create("fuzz");
    tcase_set_timeout(fuzz, 300 + seconds_asked());
    tcase_add_test(fuzz, damaged_input_is_refused_or_read_soundly);
    return fuzz;
}
