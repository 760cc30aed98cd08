/* Calls the evaluator from threads that start together, under hostile floating-point settings.
 * It prints each point with its status, values and errors. */
#define _GNU_SOURCE
#include <fenv.h>
#include <math.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#ifdef __x86_64__
#include <xmmintrin.h>
#endif

#include "Box.h"

enum { THREADS = 4, POINTS = 200 };

static double points[POINTS][Box_INPUTS], values[POINTS][2 * Box_OUTPUTS];
static double errors[POINTS][Box_OUTPUTS];
static int statuses[POINTS];
static pthread_rwlock_t gate = PTHREAD_RWLOCK_INITIALIZER;

static void *work(void *argument) {
  const int thread = *(int *)argument, rounding = thread == 1 ? FE_UPWARD : FE_TONEAREST;
  fesetround(rounding);
#if defined(__x86_64__) && defined(__GLIBC__)
  if (thread == 2) feenableexcept(FE_INVALID | FE_DIVBYZERO | FE_OVERFLOW | FE_UNDERFLOW);
  if (thread == 3) _mm_setcsr(_mm_getcsr() | 0x8040); /* flush to zero */
  const unsigned control = _mm_getcsr() & ~0x3fu;
#endif
  pthread_rwlock_rdlock(&gate);
  feclearexcept(FE_ALL_EXCEPT);
  for (int k = thread; k < POINTS; k += THREADS) {
    statuses[k] = k % 5 ? Box_evaluate(points[k], values[k], errors[k])
                        : Box_evaluate_digits(points[k], values[k], errors[k], 14);
  }
  if (fegetround() != rounding || fetestexcept(FE_ALL_EXCEPT)) abort();
#if defined(__x86_64__) && defined(__GLIBC__)
  if (_mm_getcsr() != control) abort();
#endif
  pthread_rwlock_unlock(&gate);
  return NULL;
}

int main(void) {
  pthread_t threads[THREADS];
  int numbers[THREADS];
  for (int k = 0; k < POINTS; ++k) {
    if (scanf("%lf %lf %lf", points[k], points[k] + 1, points[k] + 2) != 3) return 1;
  }
  pthread_rwlock_wrlock(&gate);
  for (int k = 0; k < THREADS; ++k) {
    numbers[k] = k;
    if (pthread_create(&threads[k], NULL, work, &numbers[k])) return 1;
  }
  pthread_rwlock_unlock(&gate);
  for (int k = 0; k < THREADS; ++k) pthread_join(threads[k], NULL);
  for (int k = 0; k < POINTS; ++k) {
    printf("%d", statuses[k]);
    for (int i = 0; i < 2 * Box_OUTPUTS; ++i) printf(" %.17g", values[k][i]);
    for (int i = 0; i < Box_OUTPUTS; ++i) printf(" %.17g", errors[k][i]);
    printf("\n");
  }
  return Box_output_place("M2[0]") != 2 || Box_output_place("M2") != -1 || Box_input_name(3);
}
