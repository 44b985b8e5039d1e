/* Reports what no table has claimed, with a guess at what was meant. */
#include "base/memory.h"
#include "namelist/absent.h"
#include "namelist/message.h"

#include <ctype.h>
#include <string.h>
#include <strings.h>

static int smaller(int a, int b)
{
    return a < b ? a : b;
}

static bool same_letter(char a, char b)
{
    return tolower((unsigned char)a) == tolower((unsigned char)b);
}

/* The fewest letters to add, drop, change or swap with a neighbour to turn one name into the other. */
static int distance(const char *a, const char *b)
{
    const int na = (int)strnlen(a, MAX_NAME), nb = (int)strnlen(b, MAX_NAME);
    int d[MAX_NAME + 1][MAX_NAME + 1]; /* between the first i letters of a and the first j of b */
    for (int i = 0; i <= na; i++)
        for (int j = 0; j <= nb; j++) {
            if (i == 0 || j == 0) {
                d[i][j] = i + j;
                continue;
            }
            d[i][j] =
                smaller(smaller(d[i - 1][j], d[i][j - 1]) + 1, d[i - 1][j - 1] + !same_letter(a[i - 1], b[j - 1]));
            if (i > 1 && j > 1 && same_letter(a[i - 1], b[j - 2]) && same_letter(a[i - 2], b[j - 1]))
                d[i][j] = smaller(d[i][j], d[i - 2][j - 2] + 1);
        }
    return d[na][nb];
}

static bool is_bound(const struct namelist *namelist, const struct group *group)
{
    for (size_t b = 0; b < namelist->nbindings; b++)
        if (input_is_group(group->name, namelist->bindings[b].table->group))
            return true;
    return false;
}

static int distance_to_group(const char *name, const char *stem)
{
    char full[2 * MAX_NAME];
    snprintf(full, sizeof full, "%s_PARAMS", stem);
    return distance(name, full);
}

/* Short names are allowed fewer slips: RT and CR are two apart, and both are real groups. */
static bool is_near_miss(const char *name, const char *stem)
{
    const int length = (int)strlen(stem), first_word = (int)strcspn(name, "_");
    const bool slip = distance_to_group(name, stem) <= (length >= 5 ? 2 : 1);
    const bool wrong_ending = strncasecmp(name, stem, (size_t)length) == 0 &&
                              (!name[length] || distance(name + length, "_PARAMS") <= 4); /* &RUN, &RUN_PARAMETERS */
    const int shared = smaller(length, first_word);
    const bool cut_or_extended = shared >= 3 && strncasecmp(name, stem, (size_t)shared) == 0 &&
                                 strcmp(name + first_word, "_PARAMS") == 0; /* &COOL_PARAMS, &REFINEMENT_PARAMS */
    return slip || wrong_ending || cut_or_extended;
}

/* Among the known groups, or only those of which `name` is a near miss. In a tie, one that the input lacks wins. */
static const char *nearest_group(const struct namelist *namelist, const char *name, bool near_miss_only)
{
    const char *nearest = NULL;
    int least = INT_MAX;
    for (size_t b = 0; b < namelist->nbindings; b++) {
        const char *stem = namelist->bindings[b].table->group;
        const int score = 2 * distance_to_group(name, stem) + namelist_has_group(namelist, stem);
        if (score < least && (!near_miss_only || is_near_miss(name, stem))) {
            least = score;
            nearest = stem;
        }
    }
    return nearest;
}

static void report_group(struct namelist *namelist, const struct group *group)
{
    const char *meant = nearest_group(namelist, group->name, true);
    if (meant)
        message_error(namelist, group->line, "&%s is an unknown group; did you mean &%s_PARAMS?", group->name, meant);
    else
        message_notice(namelist, group->line, "&%s is not a group that this run reads, and is ignored", group->name);
}

/* An override is never left over from another code, so one that would do nothing is an error. */
static void refuse_override(struct namelist *namelist, struct assignment *assignment)
{
    const char *nearest = nearest_group(namelist, namelist->groups[assignment->group].name, false);
    message_refuse(namelist, assignment, COMMAND_LINE, "this run reads no such group; the nearest is &%s_PARAMS",
                   nearest ? nearest : "RUN");
}

static void refuse_key(struct namelist *namelist, struct assignment *assignment)
{
    const char *nearest = NULL, *its_group = NULL, *group = namelist->groups[assignment->group].name;
    int least = INT_MAX;
    for (size_t b = 0; b < namelist->nbindings; b++) {
        const struct param_table *table = namelist->bindings[b].table;
        for (const struct param *key = table->keys; key < table->keys + table->count; key++) {
            /* Another group's key must be nearer by more than a letter; one without effect loses a tie. */
            const int letters = distance(assignment->key, key->name);
            const int score = 4 * letters + 6 * !input_is_group(group, table->group) + (key->size == 0);
            if (letters == 0 || score < least) {
                least = letters == 0 ? 0 : score;
                nearest = key->name;
                its_group = table->group;
            }
        }
    }
    const int line = assignment->line;
    if (!nearest)
        message_refuse(namelist, assignment, line, "unknown key; this group takes none");
    else if (least == 0)
        message_refuse(namelist, assignment, line, "unknown key in this group; move it to &%s_PARAMS", its_group);
    else if (input_is_group(group, its_group))
        message_refuse(namelist, assignment, line, "unknown key; the nearest is %s", nearest);
    else
        message_refuse(namelist, assignment, line, "unknown key; the nearest is %s in &%s_PARAMS", nearest, its_group);
}

static void list_unused_keys(struct namelist *namelist)
{
    char list[2048] = "";
    for (size_t b = 0; b < namelist->nbindings; b++) {
        const struct param_table *table = namelist->bindings[b].table;
        const int group = input_group(namelist, table->group);
        for (const struct param *key = table->keys; key < table->keys + table->count; key++) {
            bool given = false;
            for (size_t a = 0; a < namelist->nassignments && key->size == 0; a++) {
                const struct assignment *assignment = &namelist->assignments[a];
                given |= assignment->use == KEY_UNUSED && assignment->group == group &&
                         strcasecmp(assignment->key, key->name) == 0;
            }
            const size_t used = strlen(list);
            if (given)
                snprintf(list + used, sizeof list - used, "%s%s", used ? ", " : "", key->name);
        }
    }
    if (list[0])
        message_notice(namelist, NO_LINE, "these keys have no use here and are ignored: %s", list);
}

void namelist_finish(struct namelist *namelist)
{
    bool bound[MAX_GROUPS] = {false};
    for (int g = 0; g < namelist->ngroups; g++) {
        bound[g] = is_bound(namelist, &namelist->groups[g]);
        if (!bound[g] && namelist->groups[g].line != COMMAND_LINE)
            report_group(namelist, &namelist->groups[g]);
    }
    /* Each guess costs a search of all keys, so a flood of wrong ones is cut short. */
    int guesses = 0;
    for (size_t a = 0; a < namelist->nassignments && guesses <= MAX_MESSAGES; a++) {
        struct assignment *assignment = &namelist->assignments[a];
        if (bound[assignment->group] && assignment->use == KEY_UNKNOWN) {
            refuse_key(namelist, assignment);
            guesses++;
        } else if (!bound[assignment->group] && assignment->line == COMMAND_LINE) {
            refuse_override(namelist, assignment);
        }
    }
    absent_check(namelist);
    list_unused_keys(namelist);
}
