#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <filesystem>
#include <memory>
#include <optional>
#include <pdes/checkpoint/concept.hpp>
#include <pdes/checkpoint/detail/checkpoint_reader.hpp>
#include <pdes/checkpoint/detail/checkpoint_writer.hpp>
#include <pdes/checkpoint/detail/synced_output.hpp>
#include <pdes/core/detail/compile_time.hpp>
#include <pdes/core/detail/system/machine.hpp>
#include <pdes/detail/run/run_hook.hpp>
#include <pdes/detail/run/runner.hpp>
#include <string>
#include <system_error>
#include <utility>

namespace pdes::detail {

/// Resumes a simulation, and ends its segments where checkpoints are due. Every rank has one, and all decide alike.
class checkpointer final : public run_hook {
 public:
  checkpointer(runner& simulation, named_values more, double every)
      : simulation_(simulation),
        run_(simulation.state()),
        ranks_(run_.ranks()),
        more_identity_(std::move(more)),
        identity_(with_more_identity(run_.model().stored->identity)),
        every_(every) {}

  /// Any of the paths may be empty. No file that exists is changed before the checkpoint has been read whole.
  PDES_COLD void open(model_describer describe, const std::filesystem::path& save_to,
                      const std::filesystem::path& resume_from, const std::filesystem::path& output) {
    ranks_.require_same({{"checkpoints", concat(save_to.empty() ? "off" : "on", " every ", every_)}});
    if (!save_to.empty()) folder_.emplace(save_to);
    const checkpoint_folder source(resume_from);
    std::string saved;
    ranks_.throw_on_all([&] {
      if (ranks_.rank() == 0 && claim_and_find(source)) saved = source.read_manifest().encode();
    });
    saved = ranks_.first_nonempty(saved);
    ranks_.throw_on_all([this] {
      if (folder_) folder_->require_shared();
    });
    const manifest last = saved.empty() ? manifest() : manifest::decode(saved);
    if (!saved.empty()) resume(describe, source, last);
    ranks_.throw_on_all([&] {
      if (ranks_.rank() == 0 && !output.empty()) open_output(output, last.head);
    });
  }

  void begin_run(moment /*limit*/) override { plan_next(); }
  segment next_segment() override { return {folder_ ? due_ : moment::last()}; }

  PDES_COLD void end_segment(bool last) override {
    if (!folder_ || (!last && run_.position().when < due_)) return;
    const double began = wall_seconds();
    checkpoint_writer(simulation_, *folder_).save(++generation_, identity_, output_.get());
    seconds_ += wall_seconds() - began;
    ++written_;
    plan_next();
  }

  void report(result& sum) override {
    sum.checkpoints = written_;
    sum.checkpoint_seconds = seconds_;
    sum.resumed_at = resumed_at_;
    static constexpr result_part part{&summary, &figures};
    sum.parts.push_back(&part);
  }

 private:
  PDES_COLD static std::string summary(const result& run) {
    std::string lines = run.resumed_at ? concat("resumed     at time ", *run.resumed_at, "\n") : "";
    if (run.checkpoints > 0)
      lines += concat("checkpoints ", run.checkpoints, " written in ", fixed(run.checkpoint_seconds, 3), " s\n");
    return lines;
  }

  PDES_COLD static void figures(const result& run, figure_sink& out) {
    if (run.checkpoints > 0) out.add("checkpoints", "written", run.checkpoints);
    if (run.checkpoints > 0) out.add("checkpoints", "seconds", run.checkpoint_seconds);
    if (run.resumed_at) out.add("", "resumed_at", *run.resumed_at);
  }

  /// True if there is a checkpoint to resume from. A run that names one folder for both may be the first to use it.
  bool claim_and_find(const checkpoint_folder& source) {
    if (!folder_) return !source.path().empty();
    folder_->claim();
    std::error_code ignored;
    if (std::filesystem::equivalent(folder_->path(), source.path(), ignored)) return source.has_checkpoint();
    if (!folder_->has_checkpoint()) return !source.path().empty();
    throw setup_error(concat(folder_->path().string(),
                             ": holds a checkpoint already; resume from it, or remove it, or choose another folder"));
  }

  [[nodiscard]] named_values with_more_identity(named_values all) const {
    all.insert(all.end(), more_identity_.begin(), more_identity_.end());
    return all;
  }

  PDES_COLD void resume(model_describer describe, const checkpoint_folder& source, const manifest& last) {
    std::uint32_t version = 0;
    std::shared_ptr<const stored_model> stored = run_.model().stored;
    ranks_.throw_on_all([&] {
      version = checked_reader(source.manifest_path()).version();
      if (version != format_version) stored = describe(version);
    });
    checkpoint_reader(simulation_, stored->wire, source, last).restore(with_more_identity(stored->identity), version);
    generation_ = last.head.generation;
    resumed_at_ = run_.options().time.time_of(last.cut());
  }

  void open_output(const std::filesystem::path& path, const manifest::figures& last) {
    if (run_.output().is_for_each_rank())
      throw setup_error("a checkpoint cannot keep the output file while each rank has an output of its own");
    std::error_code problem;
    if (resumed_at_ && last.has_output == 0 && std::filesystem::file_size(path, problem) > 0 && !problem) {
      throw setup_error(
          concat(path.string(), ": is not empty, and the checkpoint has no output file; choose a new one"));
    }
    output_ = std::make_unique<synced_output>(path, last.output);
    run_.output().redirect(&output_->stream());
  }

  /// The first multiple of the period that has an event before it.
  void plan_next() {
    if (every_ == 0) return;
    moment next = moment::last();
    for (const worker_state& each : run_.workers()) next = std::min(next, each.engine().next());
    next = ranks_.reduce(next, [](moment a, moment b) { return std::min(a, b); });
    const timeline& time = run_.options().time;
    if (next == moment::last()) {
      due_ = next;
    } else {
      due_ = std::max(time.after({}, (std::floor(time.time_of(next) / every_) + 1) * every_), time.after(next, 0));
    }
  }

  runner& simulation_;
  run_state& run_;
  const collectives& ranks_;
  named_values more_identity_, identity_;
  double every_;
  std::optional<checkpoint_folder> folder_;
  std::unique_ptr<synced_output> output_;

  moment due_ = moment::last();
  std::uint64_t generation_ = 0, written_ = 0;
  double seconds_ = 0;
  std::optional<double> resumed_at_;
};

/// A template, so that several programs can share one explicit instantiation.
template <policy_of_kind<checkpoint::kind> Files>
PDES_COLD void attach_checkpointer(const Files& chosen, runner& simulation, model_describer describe) {
  if (!(chosen.every >= 0 && chosen.every < never<double>) || (chosen.every > 0 && chosen.save_to.empty())) {
    throw setup_error("the period of checkpoints must be finite and not negative, and needs a folder to save to");
  }
  simulation.state().model().require_fit_for_disk();
  auto made = std::make_unique<checkpointer>(simulation, chosen.identity, chosen.every);
  made->open(describe, chosen.save_to, chosen.resume_from, chosen.output);
  simulation.add_hook(std::move(made));
}

}  // namespace pdes::detail
