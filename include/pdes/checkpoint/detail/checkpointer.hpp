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
#include <pdes/core/detail/system/machine.hpp>
#include <pdes/detail/run/run_hook.hpp>
#include <pdes/detail/run/run_plan.hpp>
#include <system_error>
#include <utility>

namespace pdes::detail {

/// Resumes a simulation, and ends its segments where checkpoints are due. Every rank has one, and all decide alike.
class checkpointer final : public run_hook {
 public:
  checkpointer(runner& simulation, const run_plan& plan, const named_values& more, double every)
      : simulation_(simulation),
        ranks_(simulation.collectives()),
        images_(plan.wire, plan.firsts),
        more_identity_(more),
        identity_(with_more_identity(plan.identity)),
        every_(every) {}

  /// Any of the paths may be empty. No file that exists is changed before the checkpoint has been read whole.
  void open(const run_plan& plan, const std::filesystem::path& save_to, const std::filesystem::path& resume_from,
            const std::filesystem::path& output) {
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
    if (!saved.empty()) resume(plan, source, last);
    ranks_.throw_on_all([&] {
      if (ranks_.rank() == 0 && !output.empty()) open_output(output, last.head);
    });
  }

  segment next_segment(moment /*limit*/) override { return {folder_ ? due_ : moment::last()}; }

  void end_segment(bool last) override {
    if (!std::exchange(is_started_, true)) return plan_next();
    if (!folder_ || (!last && simulation_.position().when < due_)) return;
    const double began = wall_seconds();
    saver(simulation_, images_, *folder_).save(++generation_, identity_, output_.get());
    seconds_ += wall_seconds() - began;
    ++written_;
    plan_next();
  }

  void report(result& sum) override {
    sum.checkpoints = written_;
    sum.checkpoint_seconds = seconds_;
    sum.resumed_at = resumed_at_;
  }

 private:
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

  void resume(const run_plan& plan, const checkpoint_folder& source, const manifest& last) {
    std::uint32_t version = 0;
    stored_model stored{plan.wire, plan.identity};
    ranks_.throw_on_all([&] {
      version = checked_reader(source.manifest_path()).version();
      if (version != format_version) stored = plan.as_stored(version);
    });
    restorer(simulation_, image_codec(stored.wire, plan.firsts), source, last)
        .restore(with_more_identity(stored.identity), version);
    generation_ = last.head.generation;
    resumed_at_ = simulation_.options().time.time_of(last.cut());
    is_started_ = true;
    plan_next();
  }

  void open_output(const std::filesystem::path& path, const manifest::figures& last) {
    std::error_code problem;
    if (resumed_at_ && last.has_output == 0 && std::filesystem::file_size(path, problem) > 0 && !problem) {
      throw setup_error(
          concat(path.string(), ": is not empty, and the checkpoint has no output file; choose a new one"));
    }
    output_ = std::make_unique<synced_output>(path, last.output);
    simulation_.output().redirect(&output_->stream());
  }

  /// The first multiple of the period that has an event before it.
  void plan_next() {
    if (every_ == 0) return;
    moment next = moment::last();
    for (const auto& each : simulation_.engines()) next = std::min(next, each->next());
    next = ranks_.reduce(next, [](moment a, moment b) { return std::min(a, b); });
    const timeline& time = simulation_.options().time;
    if (next == moment::last()) {
      due_ = next;
    } else {
      due_ = std::max(time.after({}, (std::floor(time.time_of(next) / every_) + 1) * every_), time.after(next, 0));
    }
  }

  runner& simulation_;
  const collectives& ranks_;
  image_codec images_;
  named_values more_identity_, identity_;
  double every_;
  std::optional<checkpoint_folder> folder_;
  std::unique_ptr<synced_output> output_;

  bool is_started_ = false;
  moment due_ = moment::last();
  std::uint64_t generation_ = 0, written_ = 0;
  double seconds_ = 0;
  std::optional<double> resumed_at_;
};

/// A template, so that several programs can share one explicit instantiation.
template <policy_of_kind<checkpoint::kind> Files>
[[gnu::cold, gnu::noinline]] void attach_checkpointer(const Files& chosen, runner& simulation, const run_plan& plan) {
  if (!(chosen.every >= 0 && chosen.every < never<double>) || (chosen.every > 0 && chosen.save_to.empty())) {
    throw setup_error("the period of checkpoints must be finite and not negative, and needs a folder to save to");
  }
  plan.require_fit_for_disk();
  auto hired = std::make_unique<checkpointer>(simulation, plan, chosen.identity, chosen.every);
  hired->open(plan, chosen.save_to, chosen.resume_from, chosen.output);
  simulation.add_hook(std::move(hired));
}

}  // namespace pdes::detail
