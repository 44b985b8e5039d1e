/* A source acts after the gas step, so the gas answers it half a step late. That matters while the source is young:
 * steady heating gives a kinetic energy that grows as t^4, and is then too low by 2 dt / t. A hook depends on its
 * arguments alone, so its age needs no memory: it is asked what it would have done earlier. */
#include "source/onset.h"

#include <stdlib.h>
#include <string.h>

/* A source is to have been at work for so many steps. Until then a step is this part of the Courant step, of the time
 * to the next output, or of the source's life. */
enum { STEPS_OF_AGE = 24 };
/* The very first steps double from this part of that, since the gas feels nothing in the first. */
enum { RUN_UP = 32 };
/* A source that looks at the step's start alone is asked at least so often in a run. */
enum { SAMPLES_IN_A_RUN = 500 };
/* Heating is close to a runaway if this much more of it would at least double the pressure that it leaves. The time of
 * the runaway then hangs on the last percent of the density, which takes steps of this share of a Courant step. */
#define MORE_HEAT 1.2
#define CAUTION 0.01
#define GOLDEN 1.618034
/* A rate that changes by less than this share within a step is even. */
#define EVEN 0.03
#define LAST_INSTANT (1 - 2 * SITE_INSTANT)
/* Of the time dx^2 / kappa. */
#define SHARE_OF_DIFFUSION 0.03

/* What a source adds in unit time that can move the gas. */
struct drive {
    double heat;
    double pressure, rays; /* all that is not of that heat, and the cosmic rays' part of it */
    double velocity[3];
};

static struct drive drive_to(const struct site *site, const struct patch_state *after, double dt)
{
    const struct settings *settings = site->settings;
    const struct patch_state *before = &site->state;
    if (memcmp(after, before, sizeof *after) == 0)
        return (struct drive){0};
    const double per_time = 1 / dt, heat = settings->barotrope.on ? 0 : fmax(site_heat(site, after), 0);
    const double thermal = state_pressure(settings, after) - state_pressure(settings, before);
    const double rays = settings->spectral && settings->cr.gas_coupled ? (after->cr_energy - before->cr_energy) / 3 : 0;
    struct drive drive = {.heat = heat * per_time,
                          .pressure = (thermal - (settings->model.gamma - 1) * heat + rays) * per_time,
                          .rays = rays * per_time};
    for (int a = 0; a < 3; a++)
        drive.velocity[a] = (after->velocity[a] - before->velocity[a]) * per_time;
    return drive;
}

/* In an instant of a step dt, on the cell's present state. Before the run there was no source. */
static struct drive drive_at(const struct site *site, double delay, double dt)
{
    if (site->cell.time + delay < 0)
        return (struct drive){0};
    const struct patch_state after = site_after_delay(site, delay, SITE_INSTANT * dt);
    return drive_to(site, &after, SITE_INSTANT * dt);
}

static double change_of_velocity(const struct drive *a, const struct drive *b)
{
    double squared = 0;
    for (int axis = 0; axis < 3; axis++)
        squared += (a->velocity[axis] - b->velocity[axis]) * (a->velocity[axis] - b->velocity[axis]);
    return sqrt(squared);
}

/* As an acceleration, in which `impedance` turns a pressure into a velocity. */
static double distance(const struct drive *a, const struct drive *b, double impedance)
{
    return (fabs(a->heat - b->heat) + fabs(a->pressure - b->pressure)) / impedance + change_of_velocity(a, b);
}

/* A cell, with what its source does now; see onset_find() for the last two. */
struct trial {
    const struct site *site;
    struct drive now;
    double impedance, whole, flow;
};

static double strength(const struct trial *trial, const struct drive *drive)
{
    return distance(drive, &(struct drive){0}, trial->impedance);
}

static bool differs_by(const struct trial *trial, const struct drive *other, double share)
{
    return distance(&trial->now, other, trial->impedance) >
           share * fmax(strength(trial, &trial->now), strength(trial, other));
}

/* By more than a factor of two. */
static bool differs(const struct trial *trial, const struct drive *other)
{
    return differs_by(trial, other, 0.5);
}

static double pressure_after(const struct site *site, const struct drive *drive, double dt)
{
    const struct settings *settings = site->settings;
    const struct patch_state *state = &site->state;
    double thermal = state->pressure / (settings->model.gamma - 1);
    if (settings->cooling)
        cooling_advance_fed(settings->cooling, state->density, state->density * state->scalars[0], &thermal,
                            drive->heat * dt, dt);
    else
        thermal += drive->heat * dt;
    return (settings->model.gamma - 1) * thermal + drive->pressure * dt;
}

static bool differs_after(const struct trial *trial, double delay, double dt)
{
    const struct drive then = drive_at(trial->site, delay, dt);
    return differs(trial, &then);
}

/* Of a change to or from another drive: the time in which the gas answers it, and the step up to which its push is
 * slight beside the flow. */
struct answer {
    double time, slight;
};

static struct answer answer_to(const struct trial *trial, const struct drive *other, double dt)
{
    const struct site *site = trial->site;
    const struct gas_speeds speeds = state_speeds(site->settings, &site->state, site->cell.dx);
    const double span = fmax(dt, fmin(STEPS_OF_AGE * dt, speeds.step));
    const double excess = fabs(pressure_after(site, &trial->now, span) - pressure_after(site, other, span));
    const double push = excess / (site->state.density * site->cell.dx) + change_of_velocity(&trial->now, other);
    return (struct answer){fmin(fmin(trial->whole, speeds.step), sqrt(site->cell.dx / push)),
                           0.5 * fmax(trial->flow, SITE_STILL * speeds.signal) / (STEPS_OF_AGE * push)};
}

/* Finds the most different drive up to so many steps later, at times that no period fits. */
static bool find_other(const struct trial *trial, int steps, double dt, struct drive *other)
{
    *other = trial->now;
    for (int n = 0; pow(GOLDEN, 2 * n) <= abs(steps); n++) {
        const struct drive then = drive_at(trial->site, steps * dt / pow(GOLDEN, 2 * n), dt);
        if (distance(&trial->now, &then, trial->impedance) > distance(&trial->now, other, trial->impedance))
            *other = then;
    }
    return differs(trial, other);
}

/* Shortens dt, but not below `least`, until the source stays the same for so many steps. */
static double shorten(const struct trial *trial, int steps, double dt, double least)
{
    struct drive other;
    double step = dt;
    while (step > least && find_other(trial, steps, step, &other))
        step *= 0.7;
    return fmin(dt, fmax(step, least));
}

static double step_of_age(const struct trial *trial, double dt)
{
    const struct site *site = trial->site;
    struct drive earlier;
    if (!find_other(trial, -STEPS_OF_AGE, dt, &earlier))
        return dt;
    const struct answer answer = answer_to(trial, &earlier, dt);
    if (answer.slight >= dt)
        return dt;
    const double first = fmin(answer.time, site->settings->end_time - site->cell.time) / STEPS_OF_AGE;
    const double least = fmax(shorten(trial, STEPS_OF_AGE, first, SITE_INSTANT * first), answer.slight);
    dt = shorten(trial, -STEPS_OF_AGE, dt, least);
    return shorten(trial, -1, dt, fmax(dt / RUN_UP, answer.slight));
}

enum change { CHANGE_NONE, CHANGE_OF_RATE, CHANGE_EVENT };

/* Whether a step ends with another rate, or holds an event. A mean that is below the rate is only one that saturates.
 */
static enum change find_change(const struct trial *trial, double dt, struct drive *other)
{
    *other = drive_at(trial->site, LAST_INSTANT * dt, dt);
    const struct patch_state after = site_after(trial->site, dt);
    const struct drive mean = drive_to(trial->site, &after, dt);
    if (strength(trial, &mean) > 2 * fmax(strength(trial, &trial->now), strength(trial, other))) {
        *other = mean;
        other->pressure += (trial->site->settings->model.gamma - 1) * mean.heat; /* no cooling keeps pace with it */
        other->heat = 0;
        return CHANGE_EVENT;
    }
    return differs(trial, other) ? CHANGE_OF_RATE : CHANGE_NONE;
}

/* The part of dt that reaches the first sample at which another rate matters. */
static double step_to_sample(const struct trial *trial, double dt)
{
    const double gap = trial->site->settings->end_time / SAMPLES_IN_A_RUN;
    for (int n = 1; n * gap < dt && n < SAMPLES_IN_A_RUN; n++) {
        const struct drive then = drive_at(trial->site, LAST_INSTANT * n * gap, n * gap);
        if (differs(trial, &then) && answer_to(trial, &then, n * gap).slight < n * gap)
            return n * gap;
    }
    return dt;
}

/* The step ends just after the change. One that stopped short of it would never see a source that draws its events
 * afresh in each step. */
static struct onset step_to_change(const struct trial *trial, double dt)
{
    struct drive other;
    double step = step_to_sample(trial, dt);
    enum change change = find_change(trial, step, &other);
    if (change == CHANGE_NONE)
        return (struct onset){dt, INFINITY};
    const struct answer answer = answer_to(trial, &other, step);
    const double next = fmax(fmin(answer.time / STEPS_OF_AGE, dt), answer.slight);
    for (double calm = 0; step > answer.slight && step - calm > fmax(1e-3 * next, 8 * SITE_INSTANT * step);) {
        const double middle = 0.5 * (calm + step);
        const enum change found = find_change(trial, middle, &other);
        if (found == CHANGE_NONE) {
            calm = middle;
        } else {
            step = middle;
            change = found;
        }
    }
    const bool fades = change == CHANGE_OF_RATE && trial->now.heat > 0;
    return (struct onset){fmin(dt, fmax(step, answer.slight)), fades ? next : INFINITY};
}

/* Cosmic rays that a source adds push for a whole step before they diffuse. */
static double step_before_diffusion(const struct trial *trial)
{
    const struct site *site = trial->site;
    const struct settings *settings = site->settings;
    if (!(trial->now.rays > 0 && settings->cr.diffusivity > 0))
        return INFINITY;
    const double kappa = settings->cr.diffusivity / units_diffusivity(&settings->units), dx = site->cell.dx;
    const double sound = state_speeds(settings, &site->state, dx).signal;
    const double slight = site->state.density * sound * fmax(trial->flow, SITE_STILL * sound) / trial->now.rays;
    return fmax(SHARE_OF_DIFFUSION * dx * dx / kappa, slight / STEPS_OF_AGE);
}

/* Gas that would stay slower than the flow does not matter. */
static double step_before_runaway(const struct trial *trial)
{
    const struct site *site = trial->site;
    if (!site->settings->cooling)
        return INFINITY;
    const double step = state_speeds(site->settings, &site->state, site->cell.dx).step;
    const double least = fmax(2 * site->state.pressure, site->state.density * trial->flow * trial->flow);
    struct drive more = trial->now;
    more.heat *= MORE_HEAT;
    if (more.heat * step < least)
        return INFINITY;
    const double pressure = pressure_after(site, &more, step);
    return pressure > least && pressure > 2 * pressure_after(site, &trial->now, step) ? CAUTION * step : INFINITY;
}

static double step_of_steady(const struct trial *trial)
{
    return fmin(step_before_runaway(trial), step_before_diffusion(trial));
}

struct onset onset_find(const struct site *site, const struct patch_state *after, double dt, double whole, double flow)
{
    struct trial trial = {site, drive_to(site, after, dt), sqrt(site->state.density * site->state.pressure), whole,
                          flow};
    const bool acts = strength(&trial, &trial.now) > 0;
    /* Nearly always the step's mean stands for all times, which spares calls of the hook. */
    const struct drive last = drive_at(site, LAST_INSTANT * dt, dt);
    if (!differs_by(&trial, &last, EVEN) && !(acts && differs_after(&trial, -STEPS_OF_AGE * dt, dt)) &&
        step_to_sample(&trial, dt) == dt && !(acts && step_of_steady(&trial) < dt))
        return (struct onset){dt, INFINITY};
    trial.now = drive_at(site, 0, dt);
    if (strength(&trial, &trial.now) > 0)
        dt = fmin(step_of_age(&trial, dt), step_of_steady(&trial));
    return step_to_change(&trial, dt);
}
