#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <pdes/core/detail/compile_time.hpp>
#include <pdes/core/detail/warning.hpp>
#include <pdes/model/detail/statistics/recorder.hpp>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace pdes::detail {

/// Merges the accumulators of a process's workers, and then those of the ranks.
template <deferred = void>
class process_store final : public statistics_store {
  using statistic = running_statistic<>;
  using accumulators = std::vector<accumulator<>>;

 public:
  [[gnu::noinline]] process_store(std::span<const std::shared_ptr<const statistic_definition<>>> declared,
                                  std::span<const lp_id> firsts, double warm_up, bool is_ticks)
      : catalog_(declared, firsts, warm_up), is_ticks_(is_ticks) {
    for (const statistic& each : catalog_.all()) reported_.push_back(&each);
  }

  PDES_COLD sample_recorder& add_recorder() override {
    return *recorders_.emplace_back(std::make_unique<worker_recorder<>>(catalog_, is_ticks_));
  }

  void require_room(double time) const override {
    for (const statistic& each : catalog_.all()) {
      if (time >= each.end_of_series && time < never<double>) throw setup_error(each.too_many_points(time));
    }
  }

  [[nodiscard]] model_statistics read(const statistics_reading& at) const override {
    const auto fill = [this](accumulators& all) {
      for (const statistic* const each : reported_) {
        const std::size_t whole = all.size();
        all.resize(whole + 1 + each->listed_groups());
        for_each_accumulator(*each, [&](std::uint32_t group, const accumulator<>& part) {
          all[whole].merge(part);
          if (group < each->listed_groups()) all[whole + 1 + group].merge(part);
        });
      }
    };
    const accumulators all = over_ranks(at, fill);
    const auto found = std::make_shared<std::vector<statistic_summary>>();
    for (const statistic* const each : reported_) {
      for (std::size_t place = 0; place <= each->listed_groups(); ++place) {
        found->push_back(summary(*each, all[found->size()], at));
        if (place > 0) found->back().label = each->label_of(place - 1);
        if (each->definition->is_divisor()) divide((*found)[found->size() - 2 - each->listed_groups()], found->back());
      }
    }
    return {*found, found};
  }

  [[nodiscard]] statistic_summary read_of_lp(std::string_view name, lp_id lp,
                                             const statistics_reading& at) const override {
    const statistic* const wanted = catalog_.find(name);
    if (std::ranges::count(reported_, wanted) == 0) throw error(concat("there is no statistic '", name, "'"));
    const std::uint32_t group = lp - wanted->first_lp;
    if (!wanted->is_for_each_lp || group >= wanted->groups)
      throw error(concat("the statistic '", name, "' is not kept for each LP of this type"));
    const auto fill = [&](accumulators& all) {
      all.resize(1);
      for (const auto& each : recorders_) {
        const auto& own = each->accumulators(*wanted);
        if (const auto part = own.find(group); part != own.end()) all.front().merge(part->second);
      }
    };
    statistic_summary found = summary(*wanted, over_ranks(at, fill).front(), at);
    found.label = wanted->label_of(group);
    if (wanted->definition->is_divisor())
      divide(read_of_lp(catalog_.all()[wanted->number - 1].definition->name(), lp, at), found);
    return found;
  }

  PDES_COLD void describe(function_ref<void(const std::string&)> visit) const override {
    for (const statistic* const each : reported_) visit(description(*each));
  }

  PDES_COLD void save(function_ref<void(std::string_view)> visit) const override {
    std::string piece;
    for (const statistic* const each : reported_) {
      for_each_accumulator(*each, [&](std::uint32_t group, const accumulator<>& part) {
        append_field(piece, each->definition->name());
        part.write(piece += bytes_of(std::uint64_t{group}));
        if (piece.size() >= std::size_t{1} << 20U) visit(std::exchange(piece, {}));
      });
    }
    if (!piece.empty()) visit(piece);
  }

  PDES_COLD void keep_only(function_ref<bool(const std::string&)> is_saved) override {
    std::erase_if(reported_, [&](const statistic* each) {
      if (is_saved(description(*each))) return false;
      warn(concat("the checkpoint does not have the statistic '", each->definition->name(),
                  "', so this run leaves it out"));
      return true;
    });
  }

  PDES_COLD void load(std::string_view piece) override {
    for (byte_reader next(piece); !next.rest().empty();) {
      const statistic* const of = catalog_.find(next.take_field());
      const auto group = next.take<std::uint64_t>();
      if (of == nullptr || group >= of->groups) throw malformed("a statistic is not of the model");
      recorders_.front()->accumulators(*of)[static_cast<std::uint32_t>(group)].merge(accumulator<>::read(next));
    }
  }

 private:
  [[nodiscard]] std::string description(const statistic& of) const {
    return concat(of.definition->description(), ", from time ", catalog_.warm_up());
  }

  /// A run with no end may pass a series' limit by events that record nothing in it.
  [[nodiscard]] statistic_summary summary(const statistic& of, const accumulator<>& sum,
                                          const statistics_reading& at) const {
    if (at.now >= of.end_of_series)
      warn(concat("the series of '", of.definition->name(), "' has reached the limit of ", limits::series_points,
                  " points, and ends at time ", of.end_of_series));
    return sum.summary(*of.definition, catalog_.warm_up(), of.end_of_series, at);
  }

  static void divide(const statistic_summary& dividend, statistic_summary& divisor) {
    divisor.mean = divisor.mean > 0 ? dividend.mean / divisor.mean : not_a_number;
    divisor.sum = divisor.sum > 0 ? dividend.sum / divisor.sum : not_a_number;
  }

  void for_each_accumulator(const statistic& of, function_ref<void(std::uint32_t, const accumulator<>&)> visit) const {
    for (const auto& each : recorders_) {
      for (const auto& [group, part] : each->accumulators(of)) visit(group, part);
    }
  }

  /// `fill` gives this process's accumulators, and as many on every rank.
  static accumulators over_ranks(const statistics_reading& at, function_ref<void(accumulators&)> fill) {
    accumulators mine;
    fill(mine);
    return decode(at.fold_over_ranks(encode(mine), [](const std::string& a, const std::string& b) {
      accumulators sum = decode(a);
      byte_reader more(b);
      for (accumulator<>& each : sum) each.merge(accumulator<>::read(more));
      return encode(sum);
    }));
  }

  static std::string encode(const accumulators& all) {
    std::string bytes;
    for (const accumulator<>& each : all) each.write(bytes);
    return bytes;
  }

  static accumulators decode(std::string_view bytes) {
    accumulators all;
    for (byte_reader next(bytes); !next.rest().empty();) all.push_back(accumulator<>::read(next));
    return all;
  }

  statistic_catalog<> catalog_;
  bool is_ticks_;
  std::vector<const statistic*> reported_;
  std::vector<std::unique_ptr<worker_recorder<>>> recorders_;
};

/// A list that a model and its copies share, so each declaration makes a longer one.
template <deferred = void>
class declared_statistics final : public statistic_list {
 public:
  /// `earlier` may be null.
  PDES_COLD declared_statistics(const statistic_list* earlier, statistic_definition<> added, bool is_ticks)
      : is_ticks_(is_ticks) {
    if (earlier != nullptr) all_ = static_cast<const declared_statistics*>(earlier)->all_;
    for (const auto& each : all_) {
      if (each->name() == added.name())
        throw setup_error(concat("the model has a statistic '", added.name(), "' already"));
    }
    all_.push_back(std::make_shared<const statistic_definition<>>(std::move(added)));
  }

  [[nodiscard]] PDES_COLD std::unique_ptr<statistics_store> make_store(std::span<const lp_id> firsts,
                                                                       double warm_up) const override {
    return std::make_unique<process_store<>>(all_, firsts, warm_up, is_ticks_);
  }

 private:
  std::vector<std::shared_ptr<const statistic_definition<>>> all_;
  bool is_ticks_;
};

}  // namespace pdes::detail
