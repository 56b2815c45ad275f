//go:build mpi

#include "binding.h"

#include <mpi.h>
#include <pthread.h>
#include <sched.h>
#include <signal.h>
#include <stdio.h>
#include <time.h>

static struct sigaction handlers[NSIG];
static int known[NSIG];
static sigset_t mask;

// MPI libraries and their transports install handlers that crash Go, or that
// take the SIGBUS which the solver turns into an error. Go's handlers are put
// back afterwards, and threads that MPI starts inherit a mask that leaves
// asynchronous signals to Go's threads.
static void shield_signals(void) {
  sigset_t async;
  sigfillset(&async);
  sigdelset(&async, SIGSEGV);
  sigdelset(&async, SIGBUS);
  sigdelset(&async, SIGFPE);
  sigdelset(&async, SIGILL);
  pthread_sigmask(SIG_BLOCK, &async, &mask);
  for (int s = 1; s < NSIG; s++) known[s] = sigaction(s, NULL, &handlers[s]) == 0;
}

static void restore_signals(void) {
  for (int s = 1; s < NSIG; s++)
    if (known[s] && s != SIGKILL && s != SIGSTOP) sigaction(s, &handlers[s], NULL);
  pthread_sigmask(SIG_SETMASK, &mask, NULL);
}

int hugeopt_init(int *rank, int *size, int *funneled) {
  int level = MPI_THREAD_SINGLE;
  shield_signals();
  int code = MPI_Init_thread(NULL, NULL, MPI_THREAD_FUNNELED, &level);
  restore_signals();
  *funneled = level >= MPI_THREAD_FUNNELED;
  if (!code) code = MPI_Comm_set_errhandler(MPI_COMM_WORLD, MPI_ERRORS_RETURN);
  if (!code) code = MPI_Comm_set_errhandler(MPI_COMM_SELF, MPI_ERRORS_RETURN);
  if (!code) code = MPI_Comm_rank(MPI_COMM_WORLD, rank);
  if (!code) code = MPI_Comm_size(MPI_COMM_WORLD, size);
  return code;
}

void hugeopt_finalize(void) {
  shield_signals();
  MPI_Finalize();
  restore_signals();
}

// hugeopt_range finds the extremes of value over the ranks. This is where a rank
// waits for the slowest, so after a short spin it sleeps between polls, and
// leaves its CPU to the disk threads or to the user's program.
int hugeopt_range(int64_t value, int64_t *least, int64_t *most) {
  const double spin_seconds = 1e-3;
  const struct timespec nap = {0, 50000};
  int64_t in[2] = {-value, value}, out[2] = {0, 0};
  MPI_Request request;
  int done = 0, code = MPI_Iallreduce(in, out, 2, MPI_INT64_T, MPI_MAX, MPI_COMM_WORLD, &request);
  double start = MPI_Wtime();
  while (!code && !(code = MPI_Test(&request, &done, MPI_STATUS_IGNORE)) && !done) {
    if (MPI_Wtime() - start < spin_seconds)
      sched_yield();
    else
      nanosleep(&nap, NULL);
  }
  *least = -out[0];
  *most = out[1];
  return code;
}

int hugeopt_allgather(const void *send, void *recv, int bytes) {
  return MPI_Allgather(send, bytes, MPI_BYTE, recv, bytes, MPI_BYTE, MPI_COMM_WORLD);
}

int hugeopt_sendrecv(const void *send, int nsend, int to, void *recv, int nrecv, int from, int *got) {
  MPI_Status status;
  int code = MPI_Sendrecv(send, nsend, MPI_BYTE, to < 0 ? MPI_PROC_NULL : to, 0, recv, nrecv, MPI_BYTE,
                          from < 0 ? MPI_PROC_NULL : from, 0, MPI_COMM_WORLD, &status);
  return code ? code : MPI_Get_count(&status, MPI_BYTE, got);
}

// An alarm is an empty message to every other rank. Halos have tag 0.
enum { alarm_tag = 1 };

int hugeopt_raise(int rank, int size) {
  int code = 0;
  for (int to = 0; to < size && !code; to++) {
    MPI_Request request;
    if (to != rank && !(code = MPI_Isend(NULL, 0, MPI_BYTE, to, alarm_tag, MPI_COMM_WORLD, &request)))
      code = MPI_Request_free(&request);
  }
  return code;
}

int hugeopt_hear(int *heard) {
  return MPI_Iprobe(MPI_ANY_SOURCE, alarm_tag, MPI_COMM_WORLD, heard, MPI_STATUS_IGNORE);
}

// hugeopt_clear_alarms receives them all, as MPI_Finalize demands.
int hugeopt_clear_alarms(int raised) {
  int all = 0, code = MPI_Allreduce(&raised, &all, 1, MPI_INT, MPI_SUM, MPI_COMM_WORLD);
  for (int left = all - raised; left > 0 && !code; left--)
    code = MPI_Recv(NULL, 0, MPI_BYTE, MPI_ANY_SOURCE, alarm_tag, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  return code;
}

void hugeopt_describe(int code, char *text, int room) {
  char full[MPI_MAX_ERROR_STRING] = "unknown error";
  int length;
  MPI_Error_string(code, full, &length);
  snprintf(text, room, "%s", full);
}
