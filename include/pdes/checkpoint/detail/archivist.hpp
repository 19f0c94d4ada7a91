#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <filesystem>
#include <memory>
#include <optional>
#include <pdes/checkpoint/concept.hpp>
#include <pdes/checkpoint/detail/restorer.hpp>
#include <pdes/checkpoint/detail/saver.hpp>
#include <pdes/core/machine.hpp>
#include <pdes/kernel/blueprint.hpp>
#include <pdes/kernel/overseer.hpp>
#include <pdes/storage/synced_output.hpp>
#include <system_error>
#include <utility>

namespace pdes::detail {

/// Resumes a simulation, and ends its legs where checkpoints are due. Every rank has one, and all decide alike.
class archivist final : public overseer {
 public:
  archivist(runner& simulation, const blueprint& plan, const facts& more, double every)
      : simulation_(simulation),
        ranks_(simulation.council()),
        bundles_(plan.wire, plan.firsts),
        more_facts_(more),
        identity_(with_more_facts(plan.identity)),
        every_(every) {}

  /// Any of the paths may be empty. No file that exists is changed before the checkpoint has been read whole.
  void open(const blueprint& plan, const std::filesystem::path& save_to, const std::filesystem::path& resume_from,
            const std::filesystem::path& output) {
    ranks_.require_same({{"checkpoints", concat(save_to.empty() ? "off" : "on", " every ", every_)}});
    if (!save_to.empty()) folder_.emplace(save_to);
    const checkpoint_folder source(resume_from);
    std::string saved;
    ranks_.together([&] {
      if (ranks_.rank() == 0 && claim_and_find(source)) saved = source.read_manifest().encode();
    });
    saved = ranks_.first_word(saved);
    ranks_.together([this] {
      if (folder_) folder_->require_shared();
    });
    const manifest last = saved.empty() ? manifest() : manifest::decode(saved);
    if (!saved.empty()) resume(plan, source, last);
    ranks_.together([&] {
      if (ranks_.rank() == 0 && !output.empty()) open_output(output, last.head);
    });
  }

  leg next_leg(moment /*limit*/) override { return {folder_ ? due_ : moment::last()}; }

  void end_leg(bool last) override {
    if (!std::exchange(is_started_, true)) return plan_next();
    if (!folder_ || (!last && simulation_.position().when < due_)) return;
    const double began = wall_seconds();
    saver(simulation_, bundles_, *folder_).save(++generation_, identity_, output_.get());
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

  [[nodiscard]] facts with_more_facts(facts all) const {
    all.insert(all.end(), more_facts_.begin(), more_facts_.end());
    return all;
  }

  void resume(const blueprint& plan, const checkpoint_folder& source, const manifest& last) {
    std::uint32_t version = 0;
    stored_model stored{plan.wire, plan.identity};
    ranks_.together([&] {
      version = sealed_reader(source.manifest_path()).version();
      if (version != format_version) stored = plan.as_stored(version);
    });
    restorer(simulation_, bundler(stored.wire, plan.firsts), source, last)
        .restore(with_more_facts(stored.identity), version);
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
  const council& ranks_;
  bundler bundles_;
  facts more_facts_, identity_;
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
[[gnu::cold, gnu::noinline]] void hire_archivist(const Files& chosen, runner& simulation, const blueprint& plan) {
  if (!(chosen.every >= 0 && chosen.every < never<double>) || (chosen.every > 0 && chosen.save_to.empty())) {
    throw setup_error("the period of checkpoints must be finite and not negative, and needs a folder to save to");
  }
  plan.require_fit_for_disk();
  auto hired = std::make_unique<archivist>(simulation, plan, chosen.identity, chosen.every);
  hired->open(plan, chosen.save_to, chosen.resume_from, chosen.output);
  simulation.oversee(std::move(hired));
}

}  // namespace pdes::detail
