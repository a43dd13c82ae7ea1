/* AASIST's filterbank and residual block for CPUs. compiled.py builds and calls it.
 *
 * A clip is cut into as many stretches of time as a vector has lanes, a stretch to a lane. The code
 * then reads as if it were scalar, and no step has to move values between lanes.
 *
 * Maps are column (time) x row (frequency) x channel. Convolutions take three columns at a time by
 * Winograd's F(3, 3), at five multiplications for nine. Those three are also one pooling window,
 * so nothing is stored at full length.
 */
#include <stdlib.h>
#include <string.h>

/* GROUP output channels by three rows are summed at once, in all but a few of the registers. */
#if defined(__AVX512F__)
enum { LANES = 16, GROUP = 8 };
#elif defined(__AVX__)
enum { LANES = 8, GROUP = 4 };
#else
enum { LANES = 4, GROUP = 4 };
#endif
enum { ROWS = 23, TAPS = 129, HALF = TAPS / 2 + 1, BANDS = 72, POINTS = 5 };

const int lanes = LANES, group = GROUP;

typedef float vec __attribute__((vector_size(4 * LANES), aligned(4)));
typedef int mask __attribute__((vector_size(4 * LANES), aligned(4)));

#define INLINE static inline __attribute__((always_inline))
#define UNROLL _Pragma("GCC unroll 8")
#define EACH(i, count) for (long i = 0; i < (count); i++)

static const vec zero;

INLINE vec pick(mask where, vec a, vec b) { return (vec)((where & (mask)a) | (~where & (mask)b)); }
INLINE vec larger(vec a, vec b) { return pick(a > b, a, b); }
INLINE vec largest(vec a, vec b, vec c) { return larger(larger(a, b), c); }
INLINE vec magnitude(vec a) { return (vec)((mask)a & 0x7fffffff); }

INLINE vec selu(vec x) {
    /* e^x = 2^n e^r with |r| < 0.35. Adding 1.5 * 2^23 rounds, and leaves n in the low bits. */
    vec bounded = larger(x, zero - 30.f);
    vec shifted = bounded * 1.44269504f + 12582912.f;
    vec r = bounded - (shifted - 12582912.f) * 0.693147181f;
    vec power = (vec)((((mask)shifted + 127) & 255) << 23);
    vec series = r * (1.f / 5040) + 1.f / 720;
    series = (((series * r + 1.f / 120) * r + 1.f / 24) * r + 1.f / 6) * r + 0.5f;
    vec expm1 = power * (series * r * r + r) + (power - 1.f);
    return pick(x > zero, x * 1.05070099f, expm1 * 1.75809934f);
}

/* sums[r][o] = sum over k of data[r * stride + k] * weights[k][o]. Most of the time goes here. */
INLINE void multiply(const vec *data, long stride, const float *weights, long depth,
                     vec sums[3][GROUP]) {
    vec a[GROUP], b[GROUP], c[GROUP];
    UNROLL EACH(o, GROUP) a[o] = b[o] = c[o] = zero;
    EACH(k, depth) {
        vec first = data[k], second = data[stride + k], third = data[2 * stride + k];
        UNROLL EACH(o, GROUP) {
            float weight = weights[k * GROUP + o];
            a[o] += first * weight, b[o] += second * weight, c[o] += third * weight;
        }
    }
    UNROLL EACH(o, GROUP) sums[0][o] = a[o], sums[1][o] = b[o], sums[2][o] = c[o];
}

/* Five columns to Winograd's points 0, 1, -1, 2 and infinity, stored `step` apart. */
INLINE void to_points(vec a, vec b, vec c, vec d, vec e, vec *points, long step) {
    vec odd = d - b;
    points[0] = 2.f * (a - c) + odd;
    points[step] = odd - (b + c);
    points[2 * step] = odd + 3.f * (b - c);
    points[3 * step] = odd;
    points[4 * step] = (e - c) - 2.f * odd;
}

INLINE void from_points(vec sums[POINTS][3][GROUP], long r, long o, float bias, vec columns[3]) {
    vec even = sums[1][r][o] + sums[2][r][o] + bias, two = sums[3][r][o];
    columns[0] = even + sums[0][r][o] + two;
    columns[1] = sums[1][r][o] - sums[2][r][o] + bias + 2.f * two;
    columns[2] = even + 4.f * two + sums[4][r][o];
}

/* Samples (3 * length + TAPS - 1) to a one-channel map. `filters` are the first HALF taps. */
void filterbank(const vec *samples, vec *out, long length, const float *filters, float gain,
                float offset) {
    EACH(column, length) {
        /* The filters are symmetric, so samples that meet equal taps are added first. */
        vec folded[3][HALF], bands[BANDS], sums[3][GROUP];
        EACH(r, 3) {
            const vec *x = samples + 3 * column + r;
            EACH(k, HALF - 1) folded[r][k] = x[k] + x[TAPS - 1 - k];
            folded[r][HALF - 1] = x[HALF - 1];
        }
        for (long first = 0; first < BANDS; first += GROUP) {
            multiply(folded[0], HALF, filters + first * HALF, HALF, sums);
            EACH(o, GROUP) bands[first + o] =
                largest(magnitude(sums[0][o]), magnitude(sums[1][o]), magnitude(sums[2][o]));
        }
        EACH(row, ROWS) out[column * ROWS + row] =
            selu(largest(bands[3 * row], bands[3 * row + 1], bands[3 * row + 2]) * gain + offset);
    }
}

/* Rows `width` channels wide at each point. A kernel's two rows are then one run of memory. */
typedef struct { vec *points; long width, step; } Plane;

/* Weights are channel group x point x depth x GROUP, with any batch norm folded in. */
typedef struct { const float *weights, *biases; long depth; } Convolution;

INLINE void convolve(Plane in, long row, Convolution conv, long first, vec sums[POINTS][3][GROUP]) {
    EACH(p, POINTS) multiply(in.points + p * in.step + row * in.width, in.width,
                             conv.weights + (first * POINTS + p * GROUP) * conv.depth, conv.depth,
                             sums[p]);
}

static void load_columns(const vec *x, long channels, Plane to, long offset) {
    long next = ROWS * channels;
    EACH(row, ROWS) EACH(c, channels) {
        const vec *at = x + row * channels + c;
        to_points(at[0], at[next], at[2 * next], at[3 * next], at[4 * next],
                  to.points + offset + row * to.width + c, to.step);
    }
}

/* Three new columns of the inner map join the two `carried` ones as the next convolution's input. */
static void first_half(Plane in, Convolution conv, long outputs, const mask inside[3], vec *carried,
                       Plane out) {
    vec sums[POINTS][3][GROUP], v[3];
    for (long row = 0; row < ROWS + 1; row += 3)
        for (long first = 0; first < outputs; first += GROUP) {
            convolve(in, row, conv, first, sums);
            EACH(r, 3) EACH(o, GROUP) {
                vec *old = carried + 2 * ((row + r) * outputs + first + o);
                from_points(sums, r, o, conv.biases[first + o], v);
                UNROLL EACH(t, 3) v[t] = pick(inside[t], selu(v[t]), zero);
                to_points(old[0], old[1], v[0], v[1], v[2],
                          out.points + (row + r) * out.width + first + o, out.step);
                old[0] = v[1], old[1] = v[2];
            }
        }
}

static void second_half(Plane in, Convolution conv, long outputs, const vec *skip, vec *out) {
    vec sums[POINTS][3][GROUP], y[3];
    for (long row = 0; row < ROWS; row += 3)
        for (long first = 0; first < outputs; first += GROUP) {
            convolve(in, row, conv, first, sums);
            for (long r = 0; r < 3 && row + r < ROWS; r++) EACH(o, GROUP) {
                long at = (row + r) * outputs + first + o;
                from_points(sums, r, o, conv.biases[first + o], y);
                if (skip) { UNROLL EACH(t, 3) y[t] += skip[t * ROWS * outputs + at]; }
                out[at] = largest(y[0], y[1], y[2]);
            }
        }
}

/* `x` has `length` columns a lane, `total` in all, and may be read three columns past either end.
 * Where the channels change, the skip's own convolution is part of the second one: its input lies
 * beside each row of the inner map. Returns 0 if memory ran out. */
int residual_block(const vec *x, vec *out, long length, long total, long inputs, long outputs,
                   const float *weights1, const float *biases1, const float *weights2,
                   const float *biases2) {
    long beside = inputs == outputs ? 0 : inputs, column = ROWS * inputs;
    Convolution conv1 = {weights1, biases1, 2 * inputs};
    Convolution conv2 = {weights2, biases2, 2 * outputs + beside};
    Plane outer = {0, inputs, (ROWS + 2) * inputs};
    Plane inner = {0, outputs + beside, (ROWS + 2) * (outputs + beside)};
    size_t bytes = (POINTS * (outer.step + inner.step) + 2 * (ROWS + 1) * outputs) * sizeof(vec);
    if (!(outer.points = aligned_alloc(sizeof(vec), bytes))) return 0;
    memset(outer.points, 0, bytes);
    inner.points = outer.points + POINTS * outer.step;
    vec *carried = inner.points + POINTS * inner.step;

    mask start, inside[3];
    EACH(lane, LANES) start[lane] = (int)(lane * length);
    for (long t = -3; t < length; t += 3) {
        EACH(i, 3) {
            mask time = start + (int)(t + 1 + i);
            inside[i] = (time >= 0) & (time < (int)total);
        }
        load_columns(x + t * column, inputs, outer, outer.width);
        first_half(outer, conv1, outputs, inside, carried, inner);
        if (t < 0) continue;
        if (beside) load_columns(x + (t - 1) * column, inputs, inner, outputs);
        second_half(inner, conv2, outputs, beside ? 0 : x + t * column, out + t / 3 * ROWS * outputs);
    }
    free(outer.points);
    return 1;
}
