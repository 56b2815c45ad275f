// A simulator that uses MPI itself: simulator X G N, on raw float64 files. Its
// ranks share the sum of (x[i] - i)^2 over this shard. With FAULT=abort or
// FAULT=crash, the simulator of hugeopt's rank 1 fails at the second
// evaluation, and the others wait for ever.
#include <mpi.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

int main(int argc, char **argv) {
  int rank, size, n = atoi(argv[3]), offset = atoi(getenv("HUGEOPT_OFFSET"));
  MPI_Init(&argc, &argv);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &size);
  fprintf(stderr, "one of %d, beside local rank %s\n", size, getenv("OMPI_COMM_WORLD_LOCAL_RANK"));

  const char *fault = atoi(getenv("HUGEOPT_ID")) == 2 ? getenv("FAULT") : NULL;
  if (fault && atoi(getenv("HUGEOPT_RANK")) != 1) pause();
  if (fault && !strcmp(fault, "abort")) MPI_Abort(MPI_COMM_WORLD, 7);
  if (fault) raise(SIGKILL);

  double *x = malloc(n * sizeof *x), mine = 0, f;
  FILE *in = fopen(argv[1], "rb");
  if (!in || fread(x, sizeof *x, n, in) != (size_t)n) return 1;
  for (int i = 0; i < n; i++) {
    double r = x[i] - (offset + i);
    if (i % size == rank) mine += r * r;
    x[i] = 2 * r;
  }
  MPI_Reduce(&mine, &f, 1, MPI_DOUBLE, MPI_SUM, 0, MPI_COMM_WORLD);
  if (rank == 0) {
    FILE *out = fopen(argv[2], "wb");
    if (!out || fwrite(x, sizeof *x, n, out) != (size_t)n || fclose(out)) return 1;
    printf("%.17g\n", f);
  }
  MPI_Finalize();
  return 0;
}
