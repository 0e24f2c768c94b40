/* Small models behind FMI 2 or 3, for model exchange and co-simulation. -DFMI=2 -DMODEL=BALL picks one.
   Their state is global, as that of many real FMUs is. A value reference is an index into v. */
#include <float.h>
#include <math.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

enum { BALL, DAHLQUIST, VAN_DER_POL, STAIR, CART, LAW, SPRING };
static double v[16], now, next_event;
static int made, is_over;
static const double START[][16] = {
    [BALL] = {1, 0}, [DAHLQUIST] = {1}, [VAN_DER_POL] = {2, 0}, [STAIR] = {[4] = 1}, [LAW] = {[7] = 1, [8] = 2},
    [SPRING] = {1, 0, [7] = 1},
};
static const int STATES[] = {[BALL] = 2, [DAHLQUIST] = 1, [VAN_DER_POL] = 2, [CART] = 2, [SPRING] = 2};
#define N STATES[MODEL]

/* v[0] and v[1] are states, v[4] is a further output, v[6] an input, and v[7] and v[8] are parameters. */
static int slopes(const double *x, double *dx) {
    if (MODEL == BALL) dx[0] = x[1], dx[1] = v[4] ? 0 : -9.81;
    if (MODEL == DAHLQUIST) dx[0] = -x[0];
    if (MODEL == VAN_DER_POL) dx[0] = x[1], dx[1] = (1 - x[0] * x[0]) * x[1] - x[0];
    if (MODEL == CART) dx[0] = x[1], dx[1] = v[6] - 9.81 * v[7] - v[8] * x[1];
    if (MODEL == SPRING) dx[0] = x[1], dx[1] = -v[7] * x[0];
    if (MODEL == CART && v[8] == -1 && now > 1) abort();
    return MODEL == CART && v[8] == -2 && now > 1 ? 3 : 0;
}
static void event(void) {
    if (MODEL == BALL && v[0] <= 0 && v[1] < 0) {
        v[0] = DBL_MIN, v[1] *= -0.7;
        if (v[1] < 0.1) v[1] = 0, v[4] = 1;
    }
    if (MODEL == STAIR && now >= next_event - 1e-9) next_event += 1, is_over = ++v[4] >= 10;
}
static int integrate(double h) {
    double k[4][2] = {{0}}, x[2];
    int status = slopes(v, k[0]);
#ifdef RK4
    for (int s = 1; s < 4; s++) {
        for (int i = 0; i < N; i++) x[i] = v[i] + (s == 3 ? h : h / 2) * k[s - 1][i];
        slopes(x, k[s]);
    }
    for (int i = 0; i < N; i++) v[i] += h / 6 * (k[0][i] + 2 * k[1][i] + 2 * k[2][i] + k[3][i]);
#else
    for (int i = 0; i < N; i++) v[i] += h * k[0][i];
#endif
    now += h;
    event();
    return status;
}
static int do_step(double t, double h) {
    if (fabs(t - now) > 1e-6) return 3;
#ifdef FIXED
    if (fabs(h - FIXED) > 1e-12) return 3;
#endif
#ifdef INTERNAL
    for (long i = 0; i < lround(h / INTERNAL); i++) integrate(INTERNAL);
    return 0;
#else
    return integrate(h);
#endif
}
static void *make(void) {
#ifdef FIXED
    if (made++) return NULL;
#endif
    memcpy(v, START[MODEL], sizeof v), now = 0, next_event = 1, is_over = 0;
    return v;
}
static double value(unsigned r) { return MODEL == LAW && r == 4 ? v[7] * (v[8] - v[6]) : v[r]; }

#if FMI == 2
#define F(name) fmi2##name
void *fmi2Instantiate(void) { return make(); }
int fmi2GetReal(void *c, unsigned *r, size_t n, double *out) { while (n--) out[n] = value(r[n]); return 0; }
int fmi2SetReal(void *c, unsigned *r, size_t n, double *in) { while (n--) v[r[n]] = in[n]; return 0; }
int fmi2GetInteger(void *c, unsigned *r, size_t n, int *out) { while (n--) out[n] = v[r[n]]; return 0; }
int fmi2DoStep(void *c, double t, double h) { int status = do_step(t, h); return is_over ? 2 : status; }
int fmi2GetBooleanStatus(void *c, int kind, int *out) { *out = is_over; return 0; }
int fmi2GetDerivatives(void *c, double *dx) { return slopes(v, dx); }
int fmi2NewDiscreteStates(void *c, struct { int again, end, a, b, has_next; double next; } *info) {
    event();
    info->again = 0, info->end = is_over, info->has_next = MODEL == STAIR, info->next = next_event;
    return 0;
}
#else
#define F(name) fmi3##name
void *fmi3InstantiateModelExchange(void) { return make(); }
void *fmi3InstantiateCoSimulation(void) { return make(); }
int fmi3GetFloat64(void *c, unsigned *r, size_t n, double *out, size_t m) {
    while (m--) out[m] = n == 1 ? value(r[0] + m) : value(r[m]);
    return 0;
}
int fmi3SetFloat64(void *c, unsigned *r, size_t n, double *in) { while (n--) v[r[n]] = in[n]; return 0; }
int fmi3GetInt32(void *c, unsigned *r, size_t n, int *out) { while (n--) out[n] = v[r[n]]; return 0; }
int fmi3DoStep(void *c, double t, double h, bool _, bool *met, bool *end) {
    int status = do_step(t, h);
    *end = is_over;
    return status;
}
int fmi3GetContinuousStateDerivatives(void *c, double *dx) { return slopes(v, dx); }
int fmi3GetNumberOfContinuousStates(void *c, size_t *n) { *n = N; return 0; }
int fmi3GetNumberOfEventIndicators(void *c, size_t *n) { *n = MODEL == BALL; return 0; }
int fmi3UpdateDiscreteStates(void *c, bool *again, bool *end, bool *a, bool *b, bool *has_next, double *next) {
    event();
    *again = 0, *end = is_over, *has_next = MODEL == STAIR, *next = next_event;
    return 0;
}
#endif
int F(SetTime)(void *c, double t) { now = t; return 0; }
int F(GetContinuousStates)(void *c, double *x, size_t n) { memcpy(x, v, n * sizeof *x); return 0; }
int F(SetContinuousStates)(void *c, double *x, size_t n) { memcpy(v, x, n * sizeof *x); return 0; }
int F(GetNominalsOfContinuousStates)(void *c, double *x, size_t n) { while (n--) x[n] = 1; return 0; }
int F(GetEventIndicators)(void *c, double *z) { z[0] = v[4] ? 1 : v[0] == DBL_MIN ? 1e-12 : v[0]; return 0; }
