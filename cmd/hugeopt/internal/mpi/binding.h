// The C half of the binding. MPI's handles and constants are macros whose types
// differ between implementations, so they stay on this side.
// Functions that return int give an MPI error code; 0 is success.

#include <stdint.h>

int hugeopt_init(int *rank, int *size, int *funneled);
void hugeopt_finalize(void);
int hugeopt_range(int64_t value, int64_t *least, int64_t *most);
int hugeopt_allgather(const void *send, void *recv, int bytes);
int hugeopt_sendrecv(const void *send, int nsend, int to, void *recv, int nrecv, int from, int *got);
int hugeopt_raise(int rank, int size);
int hugeopt_hear(int *heard);
int hugeopt_clear_alarms(int raised);
void hugeopt_describe(int code, char *text, int room);
