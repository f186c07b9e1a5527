/* The package's worker threads. Only team.pyx includes this, so a process has one set of teams.

   A caller borrows a team for one job, posts part k in seat k, runs part 0, and then takes every part that nobody has
   begun. So it can finish alone, and waits only for a part that is running. A part may in turn wait only for work that
   another thread has begun. Results may depend on the number of parts, but never on who runs them.

   Every wait offers its core to others. A thread that does not get it back at once is on a crowded machine, and one
   worker then rests: for a moment after a hiccup, and for longer and longer while the crowd stays. */
#ifndef IPPMM_POOL_H
#define IPPMM_POOL_H

#include <math.h>
#include <pthread.h>
#include <signal.h>
#include <stdlib.h>

#include "team.h"

#define MOST_PARTS 256
#define MOST_LIMITERS 8
#define STACK_BYTES (4 << 20) /* BLAS needs more than some C libraries give a thread */
#define SPINS 200             /* about 10 microseconds, which most waits within a job stay below */
/* Seconds. */
#define AWAKE 2e-3      /* a wait sleeps after this: longer than Python takes between two kernels */
#define NAP 1e-4        /* so that sleeping adds little to such a wait */
#define LOST_CORE 5e-4  /* longer than an interrupt, and shorter than another process's time slice */
#define FIRST_REST 2e-3 /* costs an idle machine next to nothing */
#define REST_GROWTH 4
#define LONGEST_REST 0.25 /* trying again costs a time slice or two, which is a hundredth of this */
#define RECURRENCE 3e-2   /* a core lost this soon after a rest shows that the crowd is still there */
#define REST_SLICE 5e-3   /* how soon a resting worker sees that it is dismissed */

enum { EMPTY, POSTED, TAKEN };

typedef struct Seat {
    int32_t part; /* EMPTY, POSTED or TAKEN */
    int32_t asleep;
    double rest_end, rest;
    struct Team *team;
    pthread_t thread;
    pthread_mutex_t lock;
    pthread_cond_t bell;
    char apart[64]; /* keeps seats on separate cache lines */
} Seat;

typedef struct Team {
    struct Team *next;
    int32_t borrowed, dismissed, workers;
    char apart[64];
    /* The job. Only a thread that has taken a part may read it. */
    part_function function;
    void *context;
    int parts, short_handed;
    char also_apart[64];
    Seat seats[MOST_PARTS]; /* worker k sits in seat k, from 1 on */
} Team;

static Team *teams; /* a list that only grows, to the number of jobs that have run at once */
static __thread Team *last_team, *led_team;
static __thread Seat *own_seat; /* NULL on a thread that is not a worker */
static __thread int stepped_aside;

static int32_t most_threads = 1; /* of one team, with its caller */
static int32_t never_rest;
static int32_t most_blas_callers, blas_callers; /* in the whole process; the first is 0 where there is no limit */
/* What a new worker does first. It reads these under the lock. */
static pthread_mutex_t setup_lock = PTHREAD_MUTEX_INITIALIZER;
static void (*limiters[MOST_LIMITERS])(int);
static int limiter_count;
#ifdef CPU_SET
static cpu_set_t worker_cpus;
#endif

static inline double load_time(const double *at) {
    double value;
    __atomic_load(at, &value, __ATOMIC_RELAXED);
    return value;
}

static inline void store_time(double *at, double value) { __atomic_store(at, &value, __ATOMIC_RELAXED); }

static inline void doze(double seconds) {
#ifdef _WIN32 /* it sleeps for whole milliseconds, and not at all for less */
    if (seconds < 1e-3) sched_yield();
#endif
    nanosleep(&(struct timespec){0, (long)(1e9 * seconds)}, NULL);
}

static inline int is_resting(const Seat *seat, double time) { return time < load_time(&seat->rest_end); }

/* A worker rests itself. A caller rests its last worker, to free a core that the system can move it to. */
static void make_room(double lost_at, double time) {
    Seat *seat = own_seat;
    for (int k = seat || !led_team ? 0 : led_team->workers; k > 0 && !seat; k--)
        if (!is_resting(led_team->seats + k, time)) seat = led_team->seats + k;
    if (!seat || is_resting(seat, time) || load_flag(&never_rest)) return;
    double rest = fmin(fmax(REST_GROWTH * load_time(&seat->rest), FIRST_REST), LONGEST_REST);
    if (lost_at - load_time(&seat->rest_end) > RECURRENCE) rest = FIRST_REST;
    store_time(&seat->rest, rest);
    store_time(&seat->rest_end, time + rest);
}

enum { SPINNING, YIELDING, DROWSY };

/* One round of a wait, short of sleeping. */
static int stay_awake(Wait *wait) {
    if (++wait->spins < SPINS) {
#if defined(__x86_64__) || defined(__i386__)
        __builtin_ia32_pause();
#elif defined(__aarch64__)
        __asm__ volatile("isb");
#endif
        return SPINNING;
    }
    double before = now();
    if (wait->spins == SPINS) wait->began = before;
    if (before - wait->began > AWAKE) return DROWSY;
    sched_yield();
    double after = now();
    if (after - before > LOST_CORE) make_room(before, after);
    return YIELDING;
}

/* One round of a wait. True once it is long enough that the waiter should look at its watch. */
static int pool_linger(Wait *wait) {
    int state = stay_awake(wait);
    if (state == DROWSY) doze(NAP);
    return state != SPINNING;
}

/* Waits for a turn in BLAS, whose callers wait for nothing. Returns whether the call is counted. */
static int pool_enter_blas(void) {
    for (Wait wait = {0};; pool_linger(&wait)) {
        int32_t most = load_flag(&most_blas_callers);
        if (!most) return 0;
        int32_t seen = load_flag(&blas_callers);
        if (seen < most && __atomic_compare_exchange_n(&blas_callers, &seen, seen + 1, 0, __ATOMIC_ACQUIRE, __ATOMIC_RELAXED))
            return 1;
    }
}

static void pool_leave_blas(void) { __atomic_fetch_sub(&blas_callers, 1, __ATOMIC_RELEASE); }

static int pool_steps_aside(void) {
    int resting = own_seat && is_resting(own_seat, now());
    stepped_aside |= resting;
    return resting;
}

static inline int take_part(Seat *seat) {
    int32_t posted = POSTED;
    return load_flag(&seat->part) == POSTED &&
           __atomic_compare_exchange_n(&seat->part, &posted, TAKEN, 0, __ATOMIC_ACQUIRE, __ATOMIC_RELAXED);
}

static inline void run_taken(Team *team, Seat *seat) {
    stepped_aside = 0;
    team->function(team->context, (int)(seat - team->seats), team->parts);
    store_flag(&seat->part, stepped_aside ? POSTED : EMPTY);
}

static void sleep_until_posted(Seat *seat) {
    pthread_mutex_lock(&seat->lock);
    __atomic_store_n(&seat->asleep, 1, __ATOMIC_SEQ_CST);
    if (__atomic_load_n(&seat->part, __ATOMIC_SEQ_CST) != POSTED && !load_flag(&seat->team->dismissed))
        pthread_cond_wait(&seat->bell, &seat->lock);
    store_flag(&seat->asleep, 0);
    pthread_mutex_unlock(&seat->lock);
}

static void ring(Seat *seat) {
    pthread_mutex_lock(&seat->lock);
    store_flag(&seat->asleep, 0); /* one ring is enough, however long the worker takes to get a core */
    pthread_mutex_unlock(&seat->lock);
    pthread_cond_signal(&seat->bell);
}

static void set_up_worker(void) {
    pthread_mutex_lock(&setup_lock);
    for (int k = 0; k < limiter_count; k++) limiters[k](1);
#ifdef CPU_SET
    if (CPU_COUNT(&worker_cpus)) sched_setaffinity(0, sizeof worker_cpus, &worker_cpus);
#endif
    pthread_mutex_unlock(&setup_lock);
}

static void *serve(void *argument) {
    Seat *seat = own_seat = argument;
    Team *team = seat->team;
    set_up_worker();
    for (Wait wait = {0}; !load_flag(&team->dismissed);) {
        double rest = wait.spins && wait.spins < SPINS ? 0 : load_time(&seat->rest_end) - now();
        if (rest > 0) {
            doze(fmin(rest, REST_SLICE));
        } else if (take_part(seat)) {
            int others = team->short_handed ? team->parts : 0;
            run_taken(team, seat);
            for (int k = 1; k < others && !stepped_aside; k++)
                if (take_part(team->seats + k)) run_taken(team, team->seats + k);
        } else if (stay_awake(&wait) == DROWSY) {
            sleep_until_posted(seat);
        } else {
            continue;
        }
        wait.spins = 0;
    }
    return NULL;
}

/* A thread that cannot be started is done without. Workers block every signal, which leaves them to the program. */
static void hire(Team *team, int workers) {
    pthread_attr_t attributes;
    if (pthread_attr_init(&attributes)) return;
    pthread_attr_setstacksize(&attributes, STACK_BYTES);
#ifndef _WIN32
    sigset_t all, before;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
#endif
    while (team->workers < workers) {
        Seat *seat = team->seats + team->workers + 1;
        if (!seat->team) {
            seat->team = team;
            pthread_mutex_init(&seat->lock, NULL);
            pthread_cond_init(&seat->bell, NULL);
        }
        if (pthread_create(&seat->thread, &attributes, serve, seat)) break;
        team->workers++;
    }
#ifndef _WIN32
    pthread_sigmask(SIG_SETMASK, &before, NULL);
#endif
    pthread_attr_destroy(&attributes);
}

static Team *borrow_team(void) {
    if (last_team && raise_flag(&last_team->borrowed)) return last_team;
    for (Team *team = __atomic_load_n(&teams, __ATOMIC_ACQUIRE); team; team = team->next)
        if (raise_flag(&team->borrowed)) return last_team = team;
    Team *team = calloc(1, sizeof(Team));
    if (!team) return NULL;
    team->borrowed = 1;
    while (!__atomic_compare_exchange_n(&teams, &team->next, team, 0, __ATOMIC_ACQ_REL, __ATOMIC_RELAXED)) {}
    return last_team = team;
}

static void post(Team *team, int helpers) {
    double time = now();
    team->short_handed = helpers < team->parts - 1;
    for (int k = 1; k <= helpers; k++) team->short_handed |= is_resting(team->seats + k, time);
    for (int k = 1; k < team->parts; k++) {
        Seat *seat = team->seats + k;
        __atomic_store_n(&seat->part, POSTED, __ATOMIC_SEQ_CST);
        if (k <= helpers && __atomic_load_n(&seat->asleep, __ATOMIC_SEQ_CST)) ring(seat);
    }
}

/* Whether every part is done. */
static int take_the_rest(Team *team) {
    int done = 1;
    for (int k = team->parts - 1; k > 0; k--) {
        if (take_part(team->seats + k)) run_taken(team, team->seats + k);
        done &= load_flag(&team->seats[k].part) == EMPTY;
    }
    return done;
}

/* To predict a machine with more cores, a thread can run all parts itself and time them. */
static __thread struct {
    int on;
    int64_t jobs;
    double spared; /* seconds of fixed parts, beyond the longest of each job */
    double drawn;  /* seconds of the jobs whose parts draw their work, where the first takes it all */
} rehearsal;

static void rehearse_job(part_function function, void *context, int parts, int draws) {
    double began = now(), last = began, longest = 0;
    for (int part = 0; part < parts; part++) {
        function(context, part, parts);
        double time = now();
        longest = fmax(longest, time - last), last = time;
    }
    rehearsal.jobs++;
    if (draws)
        rehearsal.drawn += last - began;
    else
        rehearsal.spared += last - began - longest;
}

/* Calls function(context, part, parts) for each part, part 0 on this thread. While it waits, it calls `idle`. */
static void pool_run(part_function function, void *context, int parts, idle_function idle, void *idle_context) {
    if (parts > 1 && rehearsal.on) {
        rehearse_job(function, context, parts, idle != NULL);
        return;
    }
    int most = load_flag(&most_threads), helpers = (parts < most ? parts : most) - 1;
    Team *team = helpers > 0 && parts <= MOST_PARTS ? borrow_team() : NULL;
    if (!team) {
        for (int part = 0; part < parts; part++) function(context, part, parts);
        return;
    }
    Team *outer = led_team; /* a signal handler may solve a model of its own */
    led_team = team;
    if (team->workers < helpers) hire(team, helpers);
    team->function = function, team->context = context, team->parts = parts;
    post(team, helpers < team->workers ? helpers : team->workers);
    function(context, 0, parts);
    for (Wait wait = {0}; !take_the_rest(team);)
        if (pool_linger(&wait) && idle) idle(idle_context);
    led_team = outer;
    store_flag(&team->borrowed, 0);
}

/* Ends the workers of every idle team. The next job hires new ones. */
static void pool_dismiss(void) {
    for (Team *team = __atomic_load_n(&teams, __ATOMIC_ACQUIRE); team; team = team->next) {
        if (!raise_flag(&team->borrowed)) continue;
        store_flag(&team->dismissed, 1);
        for (int k = 1; k <= team->workers; k++) ring(team->seats + k);
        for (; team->workers; team->workers--) pthread_join(team->seats[team->workers].thread, NULL);
        store_flag(&team->dismissed, 0);
        store_flag(&team->borrowed, 0);
    }
}

/* A forked child has none of its parent's other threads. */
static void forget_teams(void) {
    teams = last_team = NULL;
    blas_callers = 0;
    pthread_mutex_init(&setup_lock, NULL);
}

static void pool_init(void) {
#ifndef _WIN32
    pthread_atfork(pool_dismiss, NULL, forget_teams);
#endif
}

static void pool_add_limiter(void *function) {
    pthread_mutex_lock(&setup_lock);
    if (limiter_count < MOST_LIMITERS) limiters[limiter_count++] = (void (*)(int))function;
    pthread_mutex_unlock(&setup_lock);
}

static void pool_allow_cpu(int cpu) {
#ifdef CPU_SET
    pthread_mutex_lock(&setup_lock);
    if (cpu >= 0 && cpu < CPU_SETSIZE) CPU_SET(cpu, &worker_cpus);
    pthread_mutex_unlock(&setup_lock);
#endif
}

/* threadpoolctl knows a library by its file's name and one symbol. */
#ifdef _WIN32
__declspec(dllexport)
#else
__attribute__((visibility("default"), used))
#endif
void ippmm_thread_pool(void) {}

#endif
