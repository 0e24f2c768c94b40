/* The loop of vv/driving/crash/solver/beams.py and stepping.py in C, which bench_crash.py times beside it. */
#include <math.h>
#include <stdint.h>

#define BLOCK 64
#define TINY 1e-30
#define MIN(a, b) ((a) < (b) ? (a) : (b))
#define MAX(a, b) ((a) > (b) ? (a) : (b))

typedef double Field[BLOCK];
typedef double Vector[3];
typedef struct {
    Field rest, yielded, whole, k, k_tension, c, c_tension, c_fast;
    Field knee, strength, hardening, shortest, longest, k_stop, breaking_force, breaking_length;
} Block;

static void add_beam_forces(Vector *restrict x, Vector *restrict v, Vector *restrict force,
                            const uint32_t *restrict ends, Block *restrict blocks, long count, double dt) {
    Field d[3], work;
    const double per_dt = 1 / dt;
    for (Block *own = blocks; own < blocks + count; own++, ends += 2 * BLOCK) {
        for (int i = 0; i < BLOCK; i++) {
            uint32_t a = ends[2 * i], b = ends[2 * i + 1];
            double dx = x[b][0] - x[a][0], dy = x[b][1] - x[a][1], dz = x[b][2] - x[a][2];
            work[i] = dx * (v[b][0] - v[a][0]) + dy * (v[b][1] - v[a][1]) + dz * (v[b][2] - v[a][2]);
            d[0][i] = dx, d[1][i] = dy, d[2][i] = dz;
        }
        for (int i = 0; i < BLOCK; i++) {
            double length = sqrt(d[0][i] * d[0][i] + d[1][i] * d[1][i] + d[2][i] * d[2][i] + TINY);
            double inverse = 1 / length, rate = work[i] * inverse, stretch = length - own->rest[i];
            double k = own->k[i], c = own->c[i], k_tension = own->k_tension[i], c_tension = own->c_tension[i];
            k = stretch > 0 ? k_tension : k, c = stretch > 0 ? c_tension : c;
            double knee = own->knee[i], slow = MAX(rate, -knee);
            slow = MIN(slow, knee);
            double trial = k * stretch + c * slow + own->c_fast[i] * (rate - slow);
            double hardening = own->hardening[i], give = k + c * per_dt;
            double excess = fabs(trial) - own->strength[i] - hardening * own->yielded[i];
            double flow = own->whole[i] * MAX(excess, 0.0) / (give + hardening + TINY), with_sign = copysign(flow, trial);
            double below = length - own->shortest[i], above = length - own->longest[i];
            double pull = trial - give * with_sign + own->k_stop[i] * (MIN(below, 0.0) + MAX(above, 0.0));
            int holds = (fabs(pull) <= own->breaking_force[i]) & (length <= own->breaking_length[i]);
            double whole = own->whole[i] * (holds ? 1.0 : 0.0);
            own->rest[i] += with_sign, own->yielded[i] += flow, own->whole[i] = whole;
            work[i] = whole * pull * inverse;
        }
        for (int i = 0; i < BLOCK; i++) {
            uint32_t a = ends[2 * i], b = ends[2 * i + 1];
            double fx = work[i] * d[0][i], fy = work[i] * d[1][i], fz = work[i] * d[2][i];
            force[a][0] += fx, force[a][1] += fy, force[a][2] += fz;
            force[b][0] -= fx, force[b][1] -= fy, force[b][2] -= fz;
        }
    }
}

void run(Vector *restrict x, Vector *restrict v, Vector *restrict force, const double *restrict inverse_mass,
         const uint32_t *restrict ends, Block *restrict blocks, long nodes, long count, long steps, double dt) {
    while (steps--) {
        add_beam_forces(x, v, force, ends, blocks, count, dt);
        for (long i = 0; i < nodes; i++)
            for (int axis = 0; axis < 3; axis++) {
                v[i][axis] += force[i][axis] * inverse_mass[i] * dt;
                x[i][axis] += v[i][axis] * dt;
                force[i][axis] = 0;
            }
    }
}
