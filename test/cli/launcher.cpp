#include <map>
#include <pdes/cli/detail/launcher.hpp>
#include <string>

#include "../support/process.hpp"

namespace launcher_test {
namespace {

using support::contains;
using environment = std::map<std::string, std::string>;

pdes::detail::launcher launcher_of(const environment& set) {
  return pdes::detail::launcher([&](const char* name) { return set.contains(name) ? set.at(name).c_str() : nullptr; });
}

/// The variable that a refusal names, or nothing if the program may run.
std::string sign_of_peers(const environment& set) {
  try {
    launcher_of(set).require_joined(1);
  } catch (const pdes::error& refusal) {
    const std::string message = refusal.what();
    const std::size_t first = message.find('(') + 1;
    return message.substr(first, message.find(')') - first);
  }
  return "";
}

TEST_SUITE("cli") {
  TEST_CASE("each launcher's tasks are recognised") {
    struct launch {
      environment set;
      bool offers_mpi;
      std::string sign;
    };
    const std::string step = "SLURM_STEP_NUM_TASKS";
    for (const launch& each : std::initializer_list<launch>{
             {{}, false, ""},
             {{{"OMPI_COMM_WORLD_SIZE", "4"}}, true, "OMPI_COMM_WORLD_SIZE=4"},
             {{{"MV2_COMM_WORLD_SIZE", "4"}}, true, "MV2_COMM_WORLD_SIZE=4"},
             {{{"PMI_SIZE", "4"}}, true, "PMI_SIZE=4"},
             {{{"PMI_PORT", "a:1"}, {"PMI_ID", "0"}, {"MPI_LOCALNRANKS", "2"}}, true, "MPI_LOCALNRANKS=2"},
             {{{"PMI_PORT", "a:1"}, {"PMI_ID", "3"}, {"MPI_LOCALNRANKS", "1"}}, true, "PMI_ID=3"},
             {{{"PALS_RANKID", "0"}, {"PALS_LOCAL_SIZE", "8"}}, true, "PALS_LOCAL_SIZE=8"},
             {{{"PALS_RANKID", "0"}, {"PALS_LOCAL_SIZE", "1"}}, true, ""},
             {{{"PMIX_RANK", "0"}, {step, "2"}}, true, step + "=2"},
             {{{"PMIX_RANK", "0"}, {"JSM_NAMESPACE_SIZE", "6"}}, true, "JSM_NAMESPACE_SIZE=6"},
             {{{"ALPS_APP_PE", "1"}}, true, "ALPS_APP_PE=1"},
             {{{"FLUX_JOB_SIZE", "2"}}, false, "FLUX_JOB_SIZE=2"},
             {{{step, "2"}, {"SLURM_PROCID", "0"}}, false, step + "=2"},
             {{{step, "1"}, {"SLURM_PROCID", "0"}, {"SLURM_NTASKS", "4"}}, false, ""},  // salloc's interactive step
             {{{"SLURM_PROCID", "0"}, {"SLURM_NTASKS", "4"}}, false, ""},               // A batch script
             {{{step, "4"}, {"SLURM_PROCID", "0"}, {"SLURM_PTY_PORT", "1"}}, false, ""},
             {{{step, "4"}, {"SLURM_PROCID", "1"}, {"SLURM_PTY_PORT", "1"}}, false, step + "=4"},
             {{{step, "4"}, {"SLURM_PROCID", "2"}, {"OMPI_COMM_WORLD_SIZE", "1"}}, true, ""},
             {{{step, "4"}, {"PMI_PORT", "a:1"}, {"PMI_ID", "0"}}, true, ""},
             {{{"PMI_SIZE", "4"}, {"PDES_MPI", "off"}}, false, ""},
             {{{"PMI_SIZE", "4"}, {"PDES_MPI", "auto"}}, true, "PMI_SIZE=4"},
             {{{step, "2"}, {"PDES_MPI", "on"}}, true, step + "=2"},
             {{{"PDES_MPI", "on"}}, true, ""}}) {
      INFO(nlohmann::json(each.set).dump());
      CHECK(launcher_of(each.set).offers_mpi() == each.offers_mpi);
      CHECK(sign_of_peers(each.set) == each.sign);
      CHECK_NOTHROW(launcher_of(each.set).require_joined(2));
    }
  }

  TEST_CASE("a build without MPI runs only as a single task") {
    CHECK_NOTHROW(launcher_of({{"PMI_SIZE", "1"}}).require_alone());
    CHECK_NOTHROW(launcher_of({{"PMI_SIZE", "2"}, {"PDES_MPI", "off"}}).require_alone());
    CHECK_THROWS_WITH(launcher_of({{"PMIX_RANK", "1"}}).require_alone(),
                      "this is one of several tasks (PMIX_RANK=1), but this program was built without MPI, so each "
                      "would run the whole simulation; build it with the component mpi. To run separate copies on "
                      "purpose, set PDES_MPI=off");
    CHECK_THROWS_WITH(launcher_of({{"PDES_MPI", "on"}}).require_alone(),
                      "PDES_MPI is on, but this program was built without MPI");
  }

  TEST_CASE("tasks that no MPI joins are refused, unless that is what the user wants") {
    const support::scratch here;
    const std::string phold = " phold --lps 4 --end 1 --threads 1";
    here.check_refused("SLURM_STEP_NUM_TASKS=2" + phold, 1, "PDES_MPI=off");
    here.check_refused("PDES_MPI=no" + phold, 1, "PDES_MPI must be auto, on or off, not 'no'");
    CHECK(here.json("SLURM_STEP_NUM_TASKS=2 PDES_MPI=off" + phold).at("ranks") == 1);
    CHECK(here.json("SLURM_NTASKS=2 SLURM_PROCID=0" + phold).at("ranks") == 1);
    if (!support::has_mpirun) return;
    const support::exit_record apart =
        here.run(support::mpirun(1) + "env -u OMPI_COMM_WORLD_SIZE PALS_RANKID=1" + phold);
    CHECK_MESSAGE((apart.status == 1 && contains(apart.err, "(PALS_RANKID=1), but MPI sees only this one")), apart.err);
  }
}

}  // namespace
}  // namespace launcher_test
