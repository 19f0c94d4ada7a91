#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <map>
#include <pdes/core/detail/moments.hpp>
#include <pdes/model/detail/statistics/binning.hpp>
#include <pdes/model/detail/statistics/definition.hpp>
#include <pdes/model/detail/statistics/quantile_sketch.hpp>
#include <pdes/model/detail/statistics/store.hpp>
#include <span>
#include <string>
#include <vector>

namespace pdes::detail {

/// What some samples of one statistic add up to. Every part is a count, an extreme or an exact sum. So accumulators
/// merge to the same bits in any order, and none has to follow an LP that moves.
///
/// A level is kept by its changes: its integral up to `now` is the sum of change * (now - time).
template <deferred = void>
class accumulator {
  using definition = statistic_definition<>;

 public:
  /// At most `moments::most_at_once` samples of a counter or a tally, for one `point` of its series. It uses them up.
  void add_samples(const definition& of, std::span<double> samples, std::uint64_t point) {
    if (!of.edges().empty()) add_to_histogram(of, samples);
    if (!of.options().quantiles.empty()) {
      for (const int bits = of.quantile_bits(); const double each : samples) sketch_.add(each, bits);
    }
    if (of.options().series == 0) return moments_.add(samples);
    moments<> more;
    more.add(samples);
    moments_.merge(more);
    add_to_series(point, {more.count(), more.sum()});
  }

  /// The same for a level, with the time of each change behind it. Those before the warm-up count as made then.
  void add_changes(const definition& of, std::span<double> changes, double warm_up, std::uint64_t point) {
    series_point total;
    double steps = 0;
    std::size_t count = 0;
    for (std::size_t at = 0; at < changes.size(); at += 2) {
      const double change = changes[at];
      const double time = std::max(changes[at + 1], warm_up);
      if (std::abs(change) == 1) {  // As most are. Their products are exact, and add up faster together.
        steps += change;
        changes[count++] = change * time;
      } else {
        total.sum.add(change);
        timed_changes_.add_product(change, time);
      }
    }
    moments<> timed_steps;
    timed_steps.add(changes.first(count));
    timed_changes_.merge(timed_steps.sum());
    total.sum.add(steps);
    changes_.merge(total.sum);
    if (of.options().series > 0) add_to_series(point, total);
  }

  void merge(const accumulator& other) {
    moments_.merge(other.moments_);
    changes_.merge(other.changes_);
    timed_changes_.merge(other.timed_changes_);
    bins_.resize(std::max(bins_.size(), other.bins_.size()));
    for (std::size_t at = 0; at < other.bins_.size(); ++at) bins_[at] += other.bins_[at];
    sketch_.merge(other.sketch_);
    for (const auto& [point, part] : other.series_) add_to_series(point, part);
  }

  /// Its series ends by the time `end_of_series`.
  [[nodiscard]] statistic_summary summary(const definition& of, double warm_up, double end_of_series,
                                          const statistics_reading& at) const {
    statistic_summary found{.name = of.name(), .kind = of.kind(), .sum = moments_.sum().value()};
    if (of.kind() == statistic_kind::tally) summarize_tally(of, found);
    if (of.kind() == statistic_kind::level) {
      found.sum = changes_.value();
      exact_sum<> integral = changes_.times(at.now);
      integral.merge(timed_changes_.times(-1));
      if (at.now > warm_up) found.mean = integral.over(at.now - warm_up);
    }
    if (of.options().series > 0)
      found.series = series(of, warm_up, std::min(at.now, end_of_series), at.is_out_of_events);
    if (at.is_out_of_events && of.kind() != statistic_kind::tally)
      found.series.afterwards = of.kind() == statistic_kind::level ? found.sum : 0;
    return found;
  }

  void write(std::string& bytes) const {
    moments_.write(bytes);
    changes_.write(bytes);
    timed_changes_.write(bytes);
    append_array(bytes, bins_);
    sketch_.write(bytes);
    bytes += bytes_of(std::uint64_t{series_.size()});
    for (const auto& [point, part] : series_)
      part.sum.write(bytes.append(bytes_of(point)).append(bytes_of(part.count)));
  }

  static accumulator read(byte_reader& bytes) {
    accumulator found;
    found.moments_ = moments<>::read(bytes);
    found.changes_ = exact_sum<>::read(bytes);
    found.timed_changes_ = exact_sum<>::read(bytes);
    found.bins_ = take_array<std::uint64_t>(bytes);
    found.sketch_ = quantile_sketch<>::read(bytes);
    for (auto left = bytes.take<std::uint64_t>(); left > 0; --left) {
      const auto point = bytes.take<std::uint64_t>();
      found.add_to_series(point, {bytes.take<std::uint64_t>(), exact_sum<>::read(bytes)});
    }
    return found;
  }

 private:
  struct series_point {
    std::uint64_t count = 0;
    exact_sum<> sum{};
  };

  void add_to_series(std::uint64_t point, const series_point& more) {
    series_point& into = series_.try_emplace(series_.end(), point)->second;
    into.count += more.count;
    into.sum.merge(more.sum);
  }

  void add_to_histogram(const definition& of, std::span<const double> samples) {
    bins_.resize(of.edges().size() - 1);
    count_in_bins<>(of.edges(), samples, bins_.data());
  }

  void summarize_tally(const definition& of, statistic_summary& found) const {
    found.count = moments_.count();
    found.mean = moments_.mean();
    found.variance = moments_.variance();
    found.least = moments_.least();
    found.greatest = moments_.greatest();
    found.shares = of.options().quantiles;
    found.buckets = sketch_.buckets(of.quantile_bits());
    if (of.edges().empty()) return;
    std::vector<std::uint64_t> bins = bins_;
    bins.resize(of.edges().size() - 1);
    found.histogram = {
        {of.edges().begin() + 1, of.edges().end() - 1}, {bins.begin() + 1, bins.end() - 1}, bins.front(), bins.back()};
  }

  [[nodiscard]] sampled_series series(const definition& of, double warm_up, double now, bool is_out_of_events) const {
    sampled_series found{of.options().series, static_cast<std::uint64_t>(of.first_point_from(warm_up))};
    if (now < warm_up) return found;
    const bool is_level = of.kind() == statistic_kind::level;
    auto end = static_cast<std::uint64_t>(of.points_by(now));
    if (!series_.empty() && (!is_level || is_out_of_events)) {
      const auto last = static_cast<double>(series_.rbegin()->first);
      end = std::max(end, static_cast<std::uint64_t>(std::min(last + 1, of.end_point())));
    }
    exact_sum<> level;
    for (std::uint64_t point = found.first; point < end; ++point) {
      const auto stored = series_.find(point);
      const series_point part = stored != series_.end() ? stored->second : series_point();
      if (is_level) level.merge(part.sum);
      if (of.kind() != statistic_kind::tally) {
        found.values.push_back((is_level ? level : part.sum).value());
      } else {
        found.values.push_back(part.count > 0 ? part.sum.over(static_cast<double>(part.count)) : not_a_number);
      }
    }
    return found;
  }

  moments<> moments_;
  exact_sum<> changes_, timed_changes_;  // A level's.
  std::vector<std::uint64_t> bins_;      // With one for the samples below, and one for those above.
  quantile_sketch<> sketch_;
  std::map<std::uint64_t, series_point> series_;
};

}  // namespace pdes::detail
