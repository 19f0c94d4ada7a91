#pragma once

#include <fcntl.h>
#include <signal.h>  // NOLINT(modernize-deprecated-headers): kill is POSIX
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#ifdef __linux__
#include <sys/prctl.h>
#endif

#include <atomic>
#include <cerrno>
#include <cstddef>
#include <optional>
#include <pdes/cli/detail/study/channel.hpp>
#include <pdes/core/detail/bases.hpp>
#include <string>
#include <string_view>
#include <system_error>
#include <utility>
#include <vector>

namespace pdes::detail {

/// What a process has that was made for one run.
struct run_request {
  /// Ends the process, with no destructor run and no buffer flushed: those are the study's own.
  [[noreturn]] void answer(std::string_view reply) const {
    link.send(reply);
    _exit(0);
  }

  channel link;
  std::string message;
};

/// Gives each run of a study a process of its own, which begins as a copy of the program before any flag was read.
///
/// A program's flags are variables that its body may change, and that its model may read at any time. So two runs could
/// not share a process. Each *slot* is a process that does nothing but fork those, one at a time. The slots are forked
/// before MPI or any thread starts, since neither is sure to survive a fork.
class run_processes : immovable {  // NOLINT(*-special-member-functions): the base has them
 public:
  struct reply {
    std::string message;
    std::string failure;  // How the process has ended, if it sent none.
  };

  run_processes() = default;

  ~run_processes() {
    for (const slot& each : slots_) kill(each.process, SIGKILL);
    for (const slot& each : slots_) wait_for(each.process);
  }

  /// It returns nothing in the caller's process. It returns again in the process of each run, with its request.
  std::optional<run_request> start(std::size_t slots) {
    slots_.reserve(slots);
    while (slots_.size() < slots) {
      std::optional ends = channel::make_pair();
      const pid_t made = fork_bound();
      if (made == 0) {
        channel own = std::move(ends->second);
        ends.reset();
        slots_.clear();
        return serve(std::move(own));
      }
      slots_.push_back({made, std::move(ends->first)});
    }
    return std::nullopt;
  }

  [[nodiscard]] std::size_t size() const { return slots_.size(); }

  /// One thread at a time may use a slot. Nothing if it was interrupted, and the slot is then of no more use.
  [[nodiscard]] std::optional<reply> run(std::size_t number, std::string_view request,
                                         const std::atomic<bool>* interrupt) const {
    slots_[number].link.send(request);
    const std::optional<std::string> bytes = slots_[number].link.receive(interrupt);
    if (interrupt->load() && (!bytes || !byte_reader(*bytes).take_field().empty())) return std::nullopt;
    if (!bytes) return reply{"", "the process that starts the runs has been killed"};
    byte_reader next(*bytes);
    const std::string_view failure = next.take_field();
    return reply{std::string(next.rest()), std::string(failure)};
  }

 private:
  struct slot {
    pid_t process;
    channel link;
  };

  /// On Linux the child is killed with its parent. Elsewhere a run goes on to its end, and its slot then finds the link
  /// closed.
  static pid_t fork_bound() {
    [[maybe_unused]] const pid_t parent = getpid();
    const pid_t made = fork();
    if (made < 0) fail_on("a process for a run", "made");
#ifdef __linux__
    if (made == 0 && (prctl(PR_SET_PDEATHSIG, SIGKILL) != 0 || getppid() != parent)) _exit(1);
#endif
    return made;
  }

  static int wait_for(pid_t process) {
    int status = 0;
    while (waitpid(process, &status, 0) < 0 && errno == EINTR) {
    }
    return status;
  }

  static std::string describe(int status) {
    if (!WIFSIGNALED(status))
      return concat("its process exited with status ", WEXITSTATUS(status), " before it had results");
    return concat("its process was ended by signal ", WTERMSIG(status),
                  WTERMSIG(status) == SIGKILL ? "; is there memory for so many runs at once?" : "");
  }

  /// It returns only in the process of a run, whose standard output is dropped.
  static run_request serve(channel study) {
    try {
      const file nowhere("/dev/null", O_RDWR);
      dup2(nowhere.descriptor(), STDOUT_FILENO);
      for (const int each : {SIGINT, SIGTERM}) signal(each, SIG_IGN);  // The study ends them.
      while (std::optional<std::string> request = study.receive()) {
        std::optional ends = channel::make_pair();
        const pid_t made = fork_bound();
        if (made == 0) {
          reopen_standard_input(nowhere);
          return {std::move(ends->second), std::move(*request)};
        }
        const channel run = std::move(ends->first);
        ends.reset();
        const std::optional<std::string> message = run.receive();
        const int status = wait_for(made);
        send_reply(study, {message.value_or(""), message ? "" : describe(status)});
      }
    } catch (const std::exception& problem) {
      send_reply(study, {"", problem.what()});
    }
    _exit(0);
  }

  /// Each run reads an ordinary file from where the study was given it. Any other input is empty.
  static void reopen_standard_input(const file& nowhere) {
    struct stat status{};
    const bool is_file = fstat(STDIN_FILENO, &status) == 0 && S_ISREG(status.st_mode);
    const int own = is_file ? open("/proc/self/fd/0", O_RDONLY | O_CLOEXEC) : -1;
    if (own >= 0) lseek(own, lseek(STDIN_FILENO, 0, SEEK_CUR), SEEK_SET);
    dup2(own >= 0 ? own : nowhere.descriptor(), STDIN_FILENO);
    if (own >= 0) close(own);
  }

  static void send_reply(const channel& study, const reply& got) {
    std::string bytes;
    append_field(bytes, got.failure);
    study.send(bytes + got.message);
  }

  std::vector<slot> slots_;
};

}  // namespace pdes::detail
