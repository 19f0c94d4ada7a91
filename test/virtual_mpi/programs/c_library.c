/* What a process has for itself in C. The ranks take turns at every step. It is run with `-a word -vv --size=3 rest`.
 */

#define _GNU_SOURCE
#include <errno.h>
#include <getopt.h>
#include <stdlib.h>
#include <time.h>

#include "lines.h"

static int rank, table[3] = {1, 2, 3}, *into_table = &table[1], constructed;

static void turn(void) { MPI_Barrier(WORLD); }

static int count_calls(void) {
  static int calls;
  return ++calls;
}

static int (*counter)(void) = count_calls;

__attribute__((constructor)) static void construct(void) { ++constructed; }

__attribute__((destructor)) static void destroy(void) {
  if (rank == 0) printf("destroyed after %d calls\n", count_calls());
}

static void finalize(void) {
  ADD(" %d", count_calls());
  end_line("at exit");
  MPI_Finalize();
}

static void draw(void) {
  char other_table[64];
  ADD(" %d", rand()), turn(), srand(rank), turn(), ADD(" %d", rand()), turn(), ADD(" %ld", random());
  char* const first_table = initstate(rank, other_table, sizeof other_table);
  turn(), ADD(" %ld", random()), setstate(first_table), turn(), ADD(" %ld", random());
  srand48(rank), turn(), ADD(" %.9f", drand48()), turn(), ADD(" %ld", lrand48());
  end_line("draws");
}

static void read_options(int argc, char** argv) {
  static int is_sized;
  static const struct option names[] = {{"size", required_argument, &is_sized, 1}, {0}};
  for (int pass = 0; pass < 1 + rank % 2; ++pass) {
    optind = 1, opterr = 0;
    for (int letter = 0; letter != -1; is_sized = 0) {
      letter = getopt_long(argc, argv, "av", names, NULL);
      if (pass == 0) turn();
      ADD(" %d,%d,%d,%s", letter, optind, is_sized, optarg != NULL ? optarg : "");
    }
  }
  for (int at = optind; at < argc; ++at) ADD(" %s", argv[at]);
  end_line("options");
}

int main(int argc, char** argv) {
  MPI_Init(&argc, &argv);
  MPI_Comm_rank(WORLD, &rank);
  atexit(finalize);
  *into_table += rank, turn();
  for (int at = 0; at < rank; ++at) counter();
  turn(), add_all(table, 3), ADD(" %d %d", count_calls(), constructed);
  end_line("variables");
  draw();
  read_options(argc, argv);

  char text[32];
  snprintf(text, sizeof text, "%d,%d;%d", rank, 2 * rank, 3 * rank);
  for (const char* word = strtok(text, ",;"); word != NULL; word = strtok(NULL, ",;")) turn(), ADD(" %s", word);
  const time_t day = 86400L * rank;
  const struct tm* const date = gmtime(&day);
  turn(), ADD(" %d", date->tm_mday);
  int number = -1;
  if (scanf("%d", &number) != 1) ADD(" no input");
  ADD(" %d", number);
  end_line("texts");
#ifdef MPIX_Compute /* A real MPI's calls may change errno. */
  for (int round = 0; round < 200; ++round) {
    errno = rank + round, turn();
    if (errno != rank + round) exit(1);
  }
#endif
  exit(0);
}
