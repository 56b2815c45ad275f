// libLBFGS's OWL-QN on one task, given as JSON. The referee ends the run.

#include <lbfgs.h>
#include <stdio.h>

#include "referee.h"

static double evaluate(void *data, const double *x, double *g, int n, double step) {
  return RefereeEvaluate((double *)x, g);
}

int main(int argc, char **argv) {
  if (argc != 2) return fprintf(stderr, "usage: %s TASK\n", argv[0]), 2;
  lbfgs_parameter_t p;
  lbfgs_parameter_init(&p);
  int n = RefereeOpen(argv[1], &p.m, &p.orthantwise_c);
  double *x = lbfgs_malloc(n);
  if (!x) return perror("lbfgs_malloc"), 1;
  RefereeStart(x);

  // OWL-QN takes no other search. The rest keeps it from giving up early.
  p.linesearch = LBFGS_LINESEARCH_BACKTRACKING;
  p.epsilon = 0;
  p.min_step = 0;
  p.max_linesearch = 100;
  lbfgs(n, x, NULL, evaluate, NULL, NULL, &p);
  RefereeClose();
}
