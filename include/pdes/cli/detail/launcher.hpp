#pragma once

#include <algorithm>
#include <array>
#include <charconv>
#include <concepts>
#include <cstddef>
#include <pdes/core/detail/text.hpp>
#include <pdes/core/error.hpp>
#include <string>
#include <string_view>
#include <system_error>

namespace pdes::detail {

/// Gives the value of a variable, or null, as `std::getenv` does.
template <class Lookup>
concept environment_lookup = requires(const Lookup& lookup, const char* name) {
  { lookup(name) } -> std::convertible_to<const char*>;
};

/// What the environment says of the launcher, such as mpirun or srun, that started this process. A *task* is one of
/// the processes that a launcher starts together. Tasks that MPI does not join would each run the whole simulation,
/// and write over each other's files.
class launcher {
 public:
  /// `PDES_MPI` overrides what is found: `off` makes each task a program of its own, and `on` starts MPI in any case.
  template <environment_lookup Lookup>
  explicit launcher(const Lookup& lookup) {
    const auto value = [&](const char* name) {
      const char* const text = name != nullptr ? lookup(name) : nullptr;
      return std::string_view(text != nullptr ? text : "");
    };
    const std::string_view choice = value("PDES_MPI");
    if (choice == "off") return;
    if (!choice.empty() && choice != "on" && choice != "auto")
      throw error(concat("PDES_MPI must be auto, on or off, not '", choice, "'"));
    offers_mpi_ = is_mpi_demanded_ = choice == "on";

    const auto* const found =
        std::find_if(known.begin(), known.end(), [&](const variables& each) { return !value(each.mark).empty(); });
    if (found == known.end()) return;
    offers_mpi_ = offers_mpi_ || found->offers_mpi;
    // `srun --pty` gives the terminal to task 0 alone, and so a program started in that shell has no peers.
    const bool is_at_terminal = !value("SLURM_PTY_PORT").empty() && value("SLURM_PROCID") == "0";
    for (const char* size : found->sizes) {
      if (number_in(value(size)) < 2 || (is_at_terminal && std::string_view(size) == slurm_tasks)) continue;
      sign_of_peers_ = concat(size, "=", value(size));
      return;
    }
    if (number_in(value(found->rank)) > 0) sign_of_peers_ = concat(found->rank, "=", value(found->rank));
  }

  /// Whether MPI should be started. Where the launcher offers none, starting it is slow at best, and may abort.
  [[nodiscard]] bool offers_mpi() const { return offers_mpi_; }

  /// Throws if there are several tasks but only one MPI rank. `ranks` is 0 if MPI was not started.
  void require_joined(std::size_t ranks) const {
    if (ranks == 1) {
      refuse_peers("MPI sees only this one", "use the launcher of the MPI that this program was built with");
    } else if (ranks == 0) {
      refuse_peers("the launcher offers no MPI",
                   "give it an MPI plugin, as in srun --mpi=pmix, or set PDES_MPI=on if your MPI needs none");
    }
  }

  /// For a program that was built without MPI. Throws if there are several tasks.
  void require_alone() const {
    if (is_mpi_demanded_) throw error("PDES_MPI is on, but this program was built without MPI");
    refuse_peers("this program was built without MPI", "build it with the component mpi");
  }

 private:
  /// What one kind of launcher sets for each task.
  struct variables {
    const char* mark;                  ///< Tells this kind from those that follow it.
    const char* rank;                  ///< The task's number, from 0.
    std::array<const char*, 3> sizes;  ///< Each, if it is set, counts all the tasks or those on this node.
    bool offers_mpi;
  };

  /// Only srun sets it. A batch script has SLURM_NTASKS and SLURM_PROCID too, though it is a single process.
  static constexpr const char* slurm_tasks = "SLURM_STEP_NUM_TASKS";

  /// The first that matches counts. The resource managers come last, since mpirun uses them to start its daemons,
  /// whose variables its tasks inherit.
  static constexpr std::array<variables, 9> known{{
      {"OMPI_COMM_WORLD_SIZE", "OMPI_COMM_WORLD_RANK", {"OMPI_COMM_WORLD_SIZE"}, true},  // Open MPI
      {"MV2_COMM_WORLD_SIZE", "MV2_COMM_WORLD_RANK", {"MV2_COMM_WORLD_SIZE"}, true},     // MVAPICH's mpirun_rsh
      {"PMI_SIZE", "PMI_RANK", {"PMI_SIZE"}, true},                                      // Hydra, Flux, srun --mpi=pmi2
      {"PMI_PORT", "PMI_ID", {"MPI_LOCALNRANKS"}, true},                                 // Hydra with -pmi-port
      {"PALS_RANKID", "PALS_RANKID", {"PALS_LOCAL_SIZE", slurm_tasks, "FLUX_JOB_SIZE"}, true},  // Cray PALS
      {"PMIX_RANK", "PMIX_RANK", {"JSM_NAMESPACE_SIZE", slurm_tasks, "FLUX_JOB_SIZE"}, true},   // PMIx, as in jsrun
      {"ALPS_APP_PE", "ALPS_APP_PE", {}, true},                                                 // Cray's aprun
      {"FLUX_JOB_SIZE", "FLUX_TASK_RANK", {"FLUX_JOB_SIZE"}, false},                            // Flux with no PMI
      {slurm_tasks, "SLURM_PROCID", {slurm_tasks}, false},                                      // srun --mpi=none
  }};

  /// 0 if it is not a number.
  static std::size_t number_in(std::string_view text) {
    std::size_t number = 0;
    return std::from_chars(text.data(), text.data() + text.size(), number).ec == std::errc() ? number : 0;
  }

  void refuse_peers(std::string_view cause, std::string_view cure) const {
    if (sign_of_peers_.empty()) return;
    throw error(concat("this is one of several tasks (", sign_of_peers_, "), but ", cause,
                       ", so each would run the whole simulation; ", cure,
                       ". To run separate copies on purpose, set PDES_MPI=off"));
  }

  bool offers_mpi_ = false;
  bool is_mpi_demanded_ = false;
  std::string sign_of_peers_;  ///< The variable that shows other tasks, with its value. Empty if none does.
};

}  // namespace pdes::detail
