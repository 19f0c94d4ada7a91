/* Two ranks do what the argument names, and print the virtual microseconds at which they finish. */

#include <assert.h>
#include <mpi.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/time.h>
#include <time.h>
#include <unistd.h>

#define WORLD MPI_COMM_WORLD
#define IS(name) (strcmp(what, name) == 0)

/* With the default network, 1,000 bytes take 8 microseconds to leave and 10 more to arrive. */
static void send(const char* what, char* data) {
  MPI_Request request;
  MPI_Status status;
  int flag = 0;
  if (IS("late") || IS("poll") || IS("lost") || IS("too late")) MPI_Send(data, 1000, MPI_CHAR, 1, 0, WORLD);
  if (IS("synchronous")) MPI_Ssend(data, 1000, MPI_CHAR, 1, 0, WORLD);
  if (IS("buffered")) MPI_Buffer_attach(data + 1000, 1500), MPI_Bsend(data, 1000, MPI_CHAR, 1, 0, WORLD);
  if (IS("full")) MPI_Buffer_attach(data + 1000, 1000), MPI_Bsend(data, 1000, MPI_CHAR, 1, 0, WORLD);
  if (IS("cancel")) {
    MPI_Isend(data, 1000, MPI_CHAR, 1, 0, WORLD, &request), MPI_Cancel(&request);
    MPI_Wait(&request, &status), MPI_Test_cancelled(&status, &flag);
    if (!flag) exit(1);
  }
  while (IS("polls for ever") && !flag) MPI_Iprobe(1, 5, WORLD, &flag, &status);
}

static void receive(const char* what, char* data) {
  int flag = 0;
  while (IS("poll") && !flag) MPI_Iprobe(0, 0, WORLD, &flag, MPI_STATUS_IGNORE);
  if (IS("late") || IS("synchronous") || IS("buffered")) usleep(100), flag = 1;
  if (flag) MPI_Recv(data, 1000, MPI_CHAR, 0, 0, WORLD, MPI_STATUS_IGNORE);
  while (IS("spin") && MPI_Wtime() < 1) {
  }
  for (volatile int step = 0; IS("work") && step < 1000000;) step = step + 1;
  if (IS("clocks")) {
    struct timeval now;
    sleep(3), usleep(250), gettimeofday(&now, NULL);
    printf("%ld %ld %ld\n", (long)time(NULL), (long)now.tv_usec, (long)clock());
  }
  if (IS("crash") || IS("assert")) fputs("last words\n", stderr);
  assert(!IS("assert"));
  if (IS("crash")) *(volatile char*)(flag ? data : NULL) = 1;
  if (IS("assign")) stdout = stderr;
  if (IS("fork") && fork() == 0) exit(0);
  MPI_Request request;
  if (IS("too late")) MPI_Irecv(data, 1000, MPI_CHAR, 0, 0, WORLD, &request), MPI_Request_free(&request);
  if (IS("reopen") && freopen("log", "w", stdout) == NULL) exit(1);
}

int main(int argc, char** argv) {
  const char* const what = argv[1];
  char data[2500] = {0};
  int rank;
  MPI_Init(&argc, &argv);
  MPI_Comm_rank(WORLD, &rank);
  if (IS("head to head")) {
    MPI_Send(data, 1000, MPI_CHAR, 1 - rank, 0, WORLD);
    MPI_Recv(data, 1000, MPI_CHAR, 1 - rank, 0, WORLD, MPI_STATUS_IGNORE);
  }
  if (IS("swap")) MPI_Sendrecv_replace(data, 1000, MPI_CHAR, 1 - rank, 0, 1 - rank, 0, WORLD, MPI_STATUS_IGNORE);
  rank == 0 ? send(what, data) : receive(what, data);
  printf("%d:%.0f ", rank, 1e6 * MPI_Wtime());
  MPI_Finalize();
}
