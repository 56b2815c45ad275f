#include "objectives.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static void rosenbrock_start(double *x, long n) {
  for (long i = 0; i < n; i++) x[i] = i % 2 ? 1 : -1.2;
}

static void spread_start(double *x, long n) {
  for (long i = 0; i < n; i++) {
    // volatile keeps the product from being fused, which would move the start.
    volatile double t = i * 0.6180339887498949;
    x[i] = (i % 2 ? 1 : -1.2) + (t - floor(t)) - 0.5;
  }
}

static double rosenbrock(const double *restrict x, double *restrict g, long n) {
  double f = 0;
  for (long i = 0; i < n; i += 2) {
    double a = x[i], r = x[i + 1] - a * a, s = a - 1;
    f += 100 * r * r + s * s;
    g[i] = 2 * s - 400 * a * r;
    g[i + 1] = 200 * r;
  }
  return f;
}

static void powell_start(double *x, long n) {
  const double four[] = {3, -1, 0, 1};
  for (long i = 0; i < n; i++) x[i] = four[i % 4];
}

static double powell(const double *restrict x, double *restrict g, long n) {
  double f = 0;
  for (long i = 0; i < n; i += 4) {
    double r = x[i] + 10 * x[i + 1], s = x[i + 2] - x[i + 3];
    double t = x[i + 1] - 2 * x[i + 2], u = x[i] - x[i + 3];
    f += r * r + 5 * s * s + t * t * t * t + 10 * u * u * u * u;
    g[i] = 2 * r + 40 * u * u * u;
    g[i + 1] = 20 * r + 4 * t * t * t;
    g[i + 2] = 10 * s - 8 * t * t * t;
    g[i + 3] = -10 * s - 40 * u * u * u;
  }
  return f;
}

static void wood_start(double *x, long n) {
  for (long i = 0; i < n; i++) x[i] = i % 2 ? -1 : -3;
}

static double wood(const double *restrict x, double *restrict g, long n) {
  double f = 0;
  for (long i = 0; i < n; i += 4) {
    double a = x[i], b = x[i + 1], c = x[i + 2], d = x[i + 3];
    double r = b - a * a, s = d - c * c, t = b + d - 2, u = b - d;
    f += 100 * r * r + (1 - a) * (1 - a) + 90 * s * s + (1 - c) * (1 - c) + 10 * t * t + 0.1 * u * u;
    g[i] = -400 * a * r - 2 * (1 - a);
    g[i + 1] = 200 * r + 20 * t + 0.2 * u;
    g[i + 2] = -360 * c * s - 2 * (1 - c);
    g[i + 3] = 180 * s + 20 * t - 0.2 * u;
  }
  return f;
}

static void beale_start(double *x, long n) {
  for (long i = 0; i < n; i++) x[i] = 1;
}

static double beale(const double *restrict x, double *restrict g, long n) {
  double f = 0;
  for (long i = 0; i < n; i += 2) {
    double a = x[i], b = x[i + 1], p = 1 - b, q = 1 - b * b, w = 1 - b * b * b;
    double r = 1.5 - a * p, s = 2.25 - a * q, t = 2.625 - a * w;
    f += r * r + s * s + t * t;
    g[i] = -2 * (r * p + s * q + t * w);
    g[i + 1] = 2 * a * (r + 2 * s * b + 3 * t * b * b);
  }
  return f;
}

static void penalty1_start(double *x, long n) {
  for (long i = 0; i < n; i++) x[i] = i + 1;
}

static double penalty1(const double *restrict x, double *restrict g, long n) {
  double t = -0.25, pull = 0;
  for (long i = 0; i < n; i++) t += x[i] * x[i];
  for (long i = 0; i < n; i++) {
    pull += (x[i] - 1) * (x[i] - 1);
    g[i] = 2e-5 * (x[i] - 1) + 4 * t * x[i];
  }
  return 1e-5 * pull + t * t;
}

static void trigonometric_start(double *x, long n) {
  for (long i = 0; i < n; i++) x[i] = 1.0 / n;
}

enum { strip = 512 };

// 1 - cos x is taken as 2 sin^2(x/2), without which no solver converges at n = 1e6.
// Small angles take the same series as in hugeopt's own objective; choosing once
// for a strip lets both loops be vectorised.
static void sines(const double *restrict x, double *restrict sine, double *restrict versine, int n) {
  double largest = 0;
  for (int i = 0; i < n; i++) {
    double z = x[i] * x[i];
    sine[i] = x[i] + x[i] * z * (z / 120 - 1.0 / 6);
    versine[i] = z * (0.5 + z * (z / 720 - 1.0 / 24));
    largest = fmax(largest, z);
  }
  if (largest <= 1.0 / 256 / 256) return;
  for (int i = 0; i < n; i++) {
    double half = sin(x[i] / 2);
    sine[i] = sin(x[i]);
    versine[i] = 2 * half * half;
  }
}

static double trigonometric(const double *restrict x, double *restrict g, long n) {
  double v = 0, total = 0, f = 0, s[strip], c[strip];
  for (int lo = 0; lo < n; lo += strip) {
    int size = n - lo < strip ? n - lo : strip;
    sines(x + lo, s, c, size);
    for (int k = 0; k < size; k++) {
      v += c[k];
      total += (lo + k + 1) * c[k] - s[k];
    }
  }
  total += n * v;
  for (int lo = 0; lo < n; lo += strip) {
    int size = n - lo < strip ? n - lo : strip;
    sines(x + lo, s, c, size);
    for (int k = 0; k < size; k++) {
      double i = lo + k + 1, r = v + i * c[k] - s[k];
      f += r * r;
      g[lo + k] = 2 * (total * s[k] + r * (i * s[k] + c[k] - 1));
    }
  }
  return f;
}

const objective *find_objective(const char *name) {
  static const objective all[] = {
      {"rosenbrock", rosenbrock_start, rosenbrock},
      {"rosenbrock-spread", spread_start, rosenbrock},
      {"powell", powell_start, powell},
      {"wood", wood_start, wood},
      {"beale", beale_start, beale},
      {"penalty1", penalty1_start, penalty1},
      {"trigonometric", trigonometric_start, trigonometric},
  };
  for (size_t i = 0; i < sizeof all / sizeof *all; i++)
    if (strcmp(all[i].name, name) == 0) return &all[i];
  fprintf(stderr, "no objective is named %s\n", name);
  exit(2);
}

int converged(const double *x, const double *g, long n, double gtol) {
  if (gtol == 0) return 0;
  double xx = 0, gg = 0;
  for (long i = 0; i < n; i++) {
    xx += x[i] * x[i];
    gg += g[i] * g[i];
  }
  return sqrt(gg) < gtol * fmax(1, sqrt(xx));
}

task parse_task(int argc, char **argv) {
  if (argc != 6 || atoi(argv[2]) < 4 || atoi(argv[2]) % 4) {
    fprintf(stderr, "usage: %s PROBLEM N M ITERATIONS GTOL, with N a multiple of 4\n", argv[0]);
    exit(2);
  }
  return (task){find_objective(argv[1]), atoi(argv[2]), atoi(argv[3]), atoi(argv[4]), atof(argv[5]), 0, 0};
}

void print_outcome(const task *t, const char *status, double f) {
  printf("{\"status\": \"%s\", \"iterations\": %d, \"evaluations\": %d, \"f\": %.17g}\n", status, t->iterations,
         t->evaluations, f);
}
