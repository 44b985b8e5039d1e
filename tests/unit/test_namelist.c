#include "test_namelist.h"

#include "base/memory.h"
#include "suite.h"

#include <string.h>
#include <time.h>

struct namelist *sample_read(const char *bytes, size_t size, const char *override, struct sample *sample)
{
    struct namelist *namelist = namelist_parse("a.nml", bytes, size);
    if (override)
        namelist_override(namelist, override);
    memset(sample, 0, sizeof *sample);
    for (size_t t = 0; t < COUNT_OF(sample_tables); t++)
        namelist_bind(namelist, &sample_tables[t], sample);
    namelist_finish(namelist);
    return namelist;
}

char *sample_printed(void (*print)(const struct namelist *, FILE *), const struct namelist *namelist)
{
    char *text;
    size_t size;
    FILE *stream = open_memstream(&text, &size);
    print(namelist, stream);
    fclose(stream);
    return text;
}

static struct namelist *read_text(const char *text, const char *override, struct sample *sample)
{
    return sample_read(text, strlen(text), override, sample);
}

static void assert_holds(const char *text, const char *part)
{
    ck_assert_msg(strstr(text, part), "\"%s\" is not in \"%.1500s\"", part, text);
}

/* Asserts that there is no error, and the same values as from a plainer text. Frees the namelist. */
static void assert_same_as(struct namelist *namelist, const struct sample *sample, const char *plain)
{
    struct sample expected;
    struct namelist *reference = read_text(plain, NULL, &expected);
    ck_assert_str_eq(namelist_errors(reference), "");
    ck_assert_str_eq(namelist_errors(namelist), "");
    ck_assert_msg(memcmp(sample, &expected, sizeof expected) == 0, "the values are not those of %s", plain);
    namelist_free(reference);
    namelist_free(namelist);
}

#define RUN(body) "&RUN_PARAMS\n" body "\n/\n"

START_TEST(values_and_defaults)
{
    struct sample s;
    struct namelist *namelist = read_text(RUN("gamma=1.5\ntout=0.5,2\nstate(2,3)=7\nlevelmax=9\nriemann='hlld'\n"
                                              "hydro=.true.\ninitfile(2)='it''s/a!b'\nnsubcycle=1"),
                                          NULL, &s);
    ck_assert_str_eq(namelist_errors(namelist), "");
    ck_assert_str_eq(namelist_notices(namelist), "");
    ck_assert(s.gamma == 1.5 && s.tout[0] == 0.5 && s.tout[1] == 2 && s.state[2][1] == 7);
    ck_assert(s.levelmax == 9 && s.riemann == 2 && s.hydro && s.nsubcycle[0] == 1);
    ck_assert_str_eq(s.initfile[1], "it's/a!b");
    ck_assert(isnan(s.mu) && s.tout[7] == -1 && s.nsubcycle[1] == 2 && s.dcr == 1e29);
    ck_assert_str_eq(s.patch, "none");
    ck_assert_int_eq(namelist_given(namelist, "run", "TOUT"), 2);
    ck_assert_int_eq(namelist_given(namelist, "RUN", "state"), 10);
    ck_assert_int_eq(namelist_given(namelist, "CR", "Dcr"), 0);
    ck_assert(namelist_has_group(namelist, "run") && !namelist_has_group(namelist, "CR"));
    namelist_free(namelist);
}
END_TEST

static const struct {
    const char *text, *override, *plain;
} equivalents[] = {
    {RUN("centre=1d-4 1.D+3 .6 +15."), NULL, RUN("centre=0.0001,1000.0,0.6,15.0")},
    {RUN("centre=1q2,2.5-1,-0.3085E+22"), NULL, RUN("centre=100.0,0.25,-3.085e21")},
    {RUN("nstepmax=1e6"), NULL, RUN("nstepmax=1000000")},
    {RUN("tout=1,100,200"), NULL, RUN("tout=1., 100., 200.")},
    {RUN("nsubcycle=3*1,2,1*1,"), NULL, RUN("nsubcycle=1,1,1,2,1")},
    {RUN("centre=,2.,,4."), NULL, RUN("centre(2)=2. centre(4)=4.")},
    {RUN("centre=2*,3. ,, , ,"), NULL, RUN("centre(3)=3.")},
    {RUN("centre=1., ! one\n 2.\n\n ,3."), NULL, RUN("centre=1.,2.,3.")},
    {RUN("centre( 2 : 3 ) = 5.,6."), NULL, RUN("centre=0.,5.,6.")},
    {RUN("centre(:2)=2*1. tout(7:)=3.,4."), NULL, RUN("centre=1.,1. tout(7)=3. tout(8)=4.")},
    {RUN("centre(4:1:-2)=4.,2. tout(::3)=1.,4."), NULL, RUN("centre=0.,2.,0.,4. tout(1)=1. tout(4)=4.")},
    {RUN("centre(2)=5.,6."), NULL, RUN("centre=0.,5.,6.")},
    {RUN("state(:,2)=1.,2."), NULL, RUN("state(1,2)=1. state(2,2)=2.")},
    {RUN("state(3,:)=1.,2."), NULL, RUN("state(3,1)=1. state(3,2)=2.")},
    {RUN("state(1:2,2:3)=1.,2.,3."), NULL, RUN("state=4*0.,1.,2.,2*0.,3.")},
    {RUN("gamma(1)=2 patch(1)='a'"), NULL, RUN("gamma=2 patch='a'")},
    {RUN("flags=T,.f.,.TRUE. hydro=true"), NULL, RUN("flags=.true.,.false.,.true. hydro=.true.")},
    {RUN("flags=F,\nT\nhydro\n=\nT"), NULL, RUN("flags(2)=.true. hydro=.true.")},
    {RUN("RIEMANN=\"HLLD  \" shape=2*'Point'"), NULL, RUN("riemann='hlld' shape='point','point'")},
    {RUN("riemann=hll"), NULL, RUN("riemann='hll'")},
    {RUN("patch='long/\npath'"), NULL, RUN("patch='long/path'")},
    {RUN("gamma=2.5!5/3, it's\n"), NULL, RUN("gamma=2.5")},
    {RUN("pic=F pic=0 pic='' isotropic=T"), NULL, ""},
    {"&run_params gamma=2,levelmax=4/&cr_params dcr=1 /", NULL, RUN("gamma=2 levelmax=4") "&CR_PARAMS Dcr=1 /"},
    {"&RUN_PARAMS gamma=2 &END\n$CR_PARAMS Dcr=1 $end", NULL, RUN("gamma=2") "&CR_PARAMS Dcr=1 /"},
    {"$RUN_PARAMS gamma=2$", NULL, RUN("gamma=2")},
    {"Sod's R&D tube, see &RUN_PARAMS\n$Id: 1 $\n" RUN("gamma=2") "That's all / really", NULL, RUN("gamma=2")},
    {"\xef\xbb\xbf&RUN_PARAMS\r\n\tgamma\t=\xc2\xa0 2 ! caf\xe9\r\n/\r\n\x1a", NULL, RUN("gamma=2")},
    {"! old Mac\r&RUN_PARAMS ! x\rgamma=2\r/", NULL, RUN("gamma=2")},
    {RUN("tout=1.,2.,3."), "run.tout=5", RUN("tout=5.")},
    {RUN("tout=1.,2.,3."), "RUN_PARAMS.TOUT(2)=5", RUN("tout=1.,5.,3.")},
    {RUN("levelmax=99"), "run.levelmax=7", RUN("levelmax=7")},
    {"", "run.patch=/my dir/a,b!c&d", RUN("patch='/my dir/a,b!c&d'")},
    {"", "run.patch='a b'", RUN("patch='a b'")},
    {"", "run.patch=", RUN("patch=''")},
    {"", "run.initfile=a/b,c", RUN("initfile='a/b','c'")},
    {"", "run.shape=2*point,square", RUN("shape='point','point'")},
    {"", "run.state(:,2)=1.,2.", RUN("state(:,2)=1.,2.")},
};

START_TEST(other_spellings_give_the_same_values)
{
    struct sample s;
    assert_same_as(read_text(equivalents[_i].text, equivalents[_i].override, &s), &s, equivalents[_i].plain);
}
END_TEST

START_TEST(utf16_in_either_order_with_or_without_a_mark)
{
    static const unsigned short before[] = {0xfeff, '!', 0xe9, 0xd83d, 0xde00, '\n'};
    const char *plain = RUN("gamma=2");
    const int high = _i % 2;
    char bytes[200];
    size_t size = 0;
    for (size_t i = (size_t)_i / 2; i < COUNT_OF(before) + strlen(plain); i++, size += 2) {
        const unsigned unit = i < COUNT_OF(before) ? before[i] : (unsigned)plain[i - COUNT_OF(before)];
        bytes[size + high] = (char)(unit >> 8);
        bytes[size + 1 - high] = (char)unit;
    }
    struct sample s;
    struct namelist *namelist = sample_read(bytes, size, NULL, &s);
    ck_assert_str_eq(namelist_text(namelist), "!\xc3\xa9\xf0\x9f\x98\x80\n" RUN("gamma=2"));
    assert_same_as(namelist, &s, plain);
}
END_TEST

static const struct {
    const char *text, *override, *message;
} refusals[] = {
    {RUN("gamma=1"), NULL, "a.nml:2: gamma in &RUN_PARAMS: \"1\" is not allowed; it must be above 1"},
    {RUN("nsubcycle=1,\n3"), NULL, "a.nml:3: nsubcycle in &RUN_PARAMS: \"3\" is not allowed; it must be from 1 to 2"},
    {RUN("riemann='hl'"), NULL, "'llf', 'hll' or 'hlld'"},
    {RUN("offset=NaN"), NULL, "not finite"},
    {RUN("offset=-1d999"), NULL, "not finite"},
    {RUN("offset=1e-999"), NULL, "too small"},
    {RUN("offset=0x10"), NULL, "not a number"},
    {RUN("offset=1e"), NULL, "not a number"},
    {RUN("offset=10pc"), NULL, "not a number"},
    {RUN("offset='1'"), NULL, "quotes"},
    {RUN("levelmax=7.5"), NULL, "whole number"},
    {RUN("nstepmax=4294967297"), NULL, "too large"},
    {RUN("hydro=1"), NULL, ".true."},
    {RUN("hydro=tomato"), NULL, ".true."},
    {RUN("patch=snr"), NULL, "quotes"},
    {RUN("gamma=1,4"), NULL, "decimal comma; write 1.4"},
    {RUN("tout=0,05"), NULL, "decimal comma"},
    {RUN("gamma=1,667"), NULL, "decimal comma; write 1.667, or 1667 if it sets off thousands"},
    {RUN("tout=1,000"), NULL, "1,000 has its thousands set off by a comma; write 1000, or if several"},
    {RUN("tout=5, 12,050.5"), NULL, "12,050.5 has its thousands set off by a comma; write 12050.5"},
    {RUN("nstepmax=1,500,000"), NULL, "1,500,000 has its thousands set off by a comma; write 1500000"},
    {RUN("centre=0,25, 0,75"), NULL, "decimal comma"},
    {RUN("centre=0,25;0,75"), NULL, "semicolon"},
    {RUN("gamma=5/3\nlevelmax=4"), NULL, "fraction"},
    {RUN("gamma=5. / 3."), NULL, "fraction"},
    {RUN("patch=/data/a.h5"), NULL, "path in quotes"},
    {RUN("patch= /data/a.h5"), NULL, "path in quotes"},
    {RUN("patch=data/a.h5"), NULL, "path in quotes"},
    {RUN("gamma=2*3.14"), NULL, "does not multiply"},
    {RUN("riemann=\xe2\x80\x98hll\xe2\x80\x99"), NULL, "curly quotes"},
    {RUN("riemann='hll\x92"), NULL, "curly quotes"},
    {RUN("offset=\xe2\x88\x92.5"), NULL, "minus"},
    {RUN("gam\xe2\x80\x8bma=2"), NULL, "invisible"},
    {RUN("riemann='hll\npatch='a'"), NULL, "a.nml:2: riemann in &RUN_PARAMS: 'hll has no closing quote"},
    {RUN("patch='it's'"), NULL, "double a quote"},
    {RUN("gamma=2 # it's 5/3"), NULL, "start one with !"},
    {RUN("ngridmax=10\nlevelmax 7"), NULL, "a.nml:3: &RUN_PARAMS: \"levelmax\" is not an assignment"},
    {RUN("ngridmax=10, levelmax 7"), NULL, "key=value"},
    {RUN("centre=5*1."), NULL, "at most 4 values"},
    {RUN("centre(1:2)=1.,2.,3."), NULL, "at most 2 values"},
    {RUN("state(4,1)=1.,2."), NULL, "takes 1 value"},
    {RUN("centre(0)=1"), NULL, "from 1 to 4"},
    {RUN("centre(3:2)=1"), NULL, "from 1 to 4"},
    {RUN("centre(4294967297)=1"), NULL, "from 1 to 4"},
    {RUN("centre(1:4:0)=1"), NULL, "malformed"},
    {RUN("centre(i)=1"), NULL, "malformed"},
    {RUN("state(1)=1"), NULL, "(1:4,1:3)"},
    {RUN("gamma(2)=2"), NULL, "single value"},
    {RUN("centre=0*1."), NULL, "repeat count"},
    {RUN("nremap=99999999999999999999*1"), NULL, "from 1 to 100000"},
    {RUN("pic=.true."), NULL, "particles"},
    {RUN("isotropic=.false."), NULL, "the M1 closure"},
    {RUN("levlemax=3"), NULL, "a.nml:2: levlemax in &RUN_PARAMS: unknown key; the nearest is levelmax"},
    {RUN("dcr=3"), NULL, "move it to &CR_PARAMS"},
    {RUN("x_refin=3"), NULL, "x_refine in &REFINE_PARAMS"},
    {RUN("") RUN(""), NULL, "a.nml:4: &RUN_PARAMS is given twice, here and at line 1"},
    {"&RUN_PARAMS gamma=2\n&CR_PARAMS /", NULL, "not closed before the next group"},
    {"&RUN_PARAMS gamma=2", NULL, "not closed before the end"},
    {"&RUN_PARAM /", NULL, "did you mean &RUN_PARAMS"},
    {"&CR /", NULL, "did you mean &CR_PARAMS"},
    {"&RC_PARAMS /", NULL, "did you mean &CR_PARAMS"},
    {"&CR_PARAMETERS /", NULL, "did you mean &CR_PARAMS"},
    {"&REFINEMENT_PARAMS /", NULL, "did you mean &REFINE_PARAMS"},
    {"& CR_PARAMS\n/", NULL, "does not open a group"},
    {"CR_PARAMS\nDcr=1\n/", NULL, "does not open a group"},
    {"# &CR_PARAMS\nDcr=1\n/", NULL, "does not open a group"},
    {"", "levelmax=3", "group.key=value"},
    {"", "run.levelmax", "group.key=value"},
    {"", "run.levelmax=", "command line: levelmax in &RUN_PARAMS: it has no value"},
    {"", "run.gamma=5/3", "not a number"},
    {"", "run.levelmx=3", "nearest is levelmax"},
    {"", "rnu.levelmax=3", "nearest is &RUN_PARAMS"},
    {"&RT_PARAMS /", "rt.x=3", "no such group"},
};

START_TEST(one_fault_gets_one_error_that_names_it)
{
    struct sample s;
    struct namelist *namelist = read_text(refusals[_i].text, refusals[_i].override, &s);
    assert_holds(namelist_errors(namelist), refusals[_i].message);
    ck_assert_msg(!strchr(namelist_errors(namelist), '\n'), "several errors: %s", namelist_errors(namelist));
    namelist_free(namelist);
}
END_TEST

static const struct {
    const char *text, *message;
} remarks[] = {
    {RUN("nremap=1 ngridmax=3*2 nremap=2"), "a.nml: these keys have no use here and are ignored: ngridmax, nremap"},
    {RUN("") "gamma=2", "a.nml:4: gamma is outside any group"},
    {"&RUN_PARAMS / levelmax=4, gamma=2", "a.nml:1: levelmax is outside any group"},
    {"&RT_PARAMS x(1,:,2)=(1.,2.) /", "a.nml:1: &RT_PARAMS is not a group"},
    {RUN("gamma=2\ngamma=3"), "a.nml:3: gamma in &RUN_PARAMS: it is given twice; this replaces the value at line 2"},
    {RUN("gamma=\nlevelmax=2"), "no value"},
    {RUN("tout=0,25"), "decimal comma"},
    {RUN("offset=10-3"), "read as 0.01"},
};

START_TEST(what_is_legal_but_odd_gets_one_notice)
{
    struct sample s;
    struct namelist *namelist = read_text(remarks[_i].text, NULL, &s);
    ck_assert_str_eq(namelist_errors(namelist), "");
    assert_holds(namelist_notices(namelist), remarks[_i].message);
    ck_assert_ptr_null(strchr(namelist_notices(namelist), '\n'));
    namelist_free(namelist);
}
END_TEST

START_TEST(errors_come_together_in_the_order_of_the_file)
{
    struct sample s;
    struct namelist *namelist = read_text(RUN("gama=2\nlevelmax=99\nhydro=T\npatch='a\ngamma=0"), "run.mu=-1", &s);
    namelist_error(namelist, "CR", "Dcr", "give %d", 1);
    namelist_error(namelist, "RUN", "hydro", "switch it off");
    namelist_error(namelist, "RUN", "levelmax", "the default was not the user's choice");
    static const char *const starts[] = {"a.nml:2: gama",
                                         "a.nml:3: levelmax",
                                         "a.nml:4: hydro in &RUN_PARAMS: switch it off",
                                         "a.nml:5: patch",
                                         "a.nml:6: gamma",
                                         "command line: mu",
                                         "a.nml: Dcr in &CR_PARAMS: give 1"};
    const char *line = namelist_errors(namelist);
    for (size_t i = 0; i < COUNT_OF(starts); i++) {
        ck_assert_msg(strncmp(line, starts[i], strlen(starts[i])) == 0, "expected %s at %s", starts[i], line);
        line += strcspn(line, "\n") + (i + 1 < COUNT_OF(starts));
    }
    ck_assert_str_eq(line, "");
    ck_assert(s.levelmax == 3 && s.gamma == 1.4 && s.hydro);
    namelist_free(namelist);
}
END_TEST

/* Each is a file of the largest size: a start, and then a piece over and over. */
static const struct {
    const char *start, *piece, *message;
} floods[] = {
    {"&RUN_PARAMS ", "tout=8*1.\n", "more than 10000 assignments"},
    {"&RUN_PARAMS tout=", ",", "more than 200000 values"},
    {"&RUN_PARAMS tout=", "100000*,", "more than 200000 values"},
    {"&RUN_PARAMS patch='", "a", "no closing quote"},
    {"&RUN_PARAMS gamma=", "1", "not finite"},
    {"&RUN_PARAMS ", "a(\n", "and more"},
    {"&RUN_PARAMS ", "a ", "not an assignment"},
    {"&RUN_PARAMS gamma=", "'a'b ", "after its closing quote"},
    {"", "&A /\n", "and more"},
    {"", "&A x='\n/", "given twice"},
};

START_TEST(a_flood_is_refused_quickly)
{
    char *bytes = NEW(char, NAMELIST_MAX_BYTES + 1);
    const size_t start = strlen(floods[_i].start), piece = strlen(floods[_i].piece);
    for (size_t at = 0; at < NAMELIST_MAX_BYTES; at++)
        bytes[at] = at < start ? floods[_i].start[at] : floods[_i].piece[(at - start) % piece];
    struct sample s;
    const clock_t before = clock();
    struct namelist *namelist = read_text(bytes, NULL, &s);
    /* Generous enough for the sanitizers; a search that is quadratic in the size would take hours. */
    ck_assert_double_lt((double)(clock() - before) / CLOCKS_PER_SEC, 10);
    assert_holds(namelist_errors(namelist), floods[_i].message);
    namelist_free(namelist);
    free(bytes);
}
END_TEST

START_TEST(what_is_no_namelist_gets_one_error)
{
    const size_t size = _i ? NAMELIST_MAX_BYTES + 1 : 100;
    char *bytes = memcpy(NEW(char, size), "\x89HDF\r\n", sizeof "\x89HDF\r\n");
    struct sample s;
    struct namelist *namelist = sample_read(bytes, size, "run.gamma=2", &s);
    namelist_error(namelist, "RUN", "levelmax", "is missing");
    assert_holds(namelist_errors(namelist), _i ? "larger than 4 MB" : "binary");
    ck_assert_ptr_null(strchr(namelist_errors(namelist), '\n'));
    namelist_free(namelist);
    free(bytes);
}
END_TEST

START_TEST(text_may_fill_its_room_and_no_more)
{
    char *override = memory_printf("run.patch=%0*d", PARAM_TEXT_SIZE - 1 + _i, 0);
    struct sample s;
    struct namelist *namelist = read_text("", override, &s);
    ck_assert_uint_eq(strlen(s.patch), _i ? strlen("none") : PARAM_TEXT_SIZE - 1);
    ck_assert_int_eq(strstr(namelist_errors(namelist), "too long") != NULL, _i);
    namelist_free(namelist);
    free(override);
}
END_TEST

START_TEST(printing)
{
    struct sample s;
    struct namelist *namelist = read_text(RUN("tout(2:4)=3*0.1 state(1,2)=5"), NULL, &s);
    s.gamma = 5.0 / 3;
    char *values = sample_printed(namelist_print_values, namelist);
    assert_holds(values, "&RUN_PARAMS\n  gamma = 1.6666666666666667\n  offset = 0\n! mu = automatic\n");
    assert_holds(values, "  tout = 1*, 3*0.1\n! centre = 0, ...\n  state(:,2) = 5\n");
    assert_holds(values, "!&CR_PARAMS\n");
    char *keys = sample_printed(namelist_print_keys, namelist);
    assert_holds(keys, "| `offset` | 0 |  | cm | Size of \\|x\\| |\n");
    assert_holds(keys, "| `nsubcycle(1:6)` | 2 | from 1 to 2 |  | Sub-cycles |\n");
    assert_holds(keys, "`ngridmax`, `nremap`.\n");
    assert_holds(keys, "`pic` (particles)");
    free(keys);
    free(values);
    namelist_free(namelist);
}
END_TEST

Suite *suite(void)
{
    TCase *reading = tcase_create("reading");
    tcase_add_test(reading, values_and_defaults);
    tcase_add_loop_test(reading, other_spellings_give_the_same_values, 0, COUNT_OF(equivalents));
    tcase_add_loop_test(reading, utf16_in_either_order_with_or_without_a_mark, 0, 4);
    tcase_add_loop_test(reading, one_fault_gets_one_error_that_names_it, 0, COUNT_OF(refusals));
    tcase_add_loop_test(reading, what_is_legal_but_odd_gets_one_notice, 0, COUNT_OF(remarks));
    tcase_add_test(reading, errors_come_together_in_the_order_of_the_file);
    tcase_add_test(reading, printing);
    TCase *limits = tcase_create("limits");
    tcase_add_loop_test(limits, a_flood_is_refused_quickly, 0, COUNT_OF(floods));
    tcase_add_loop_test(limits, what_is_no_namelist_gets_one_error, 0, 2);
    tcase_add_loop_test(limits, text_may_fill_its_room_and_no_more, 0, 2);
    Suite *all = suite_create("namelist");
    suite_add_tcase(all, reading);
    suite_add_tcase(all, limits);
    suite_add_tcase(all, fuzz_case());
    return all;
}
