#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <map>
#include <optional>
#include <pdes/core/detail/compile_time.hpp>
#include <pdes/core/detail/text.hpp>
#include <pdes/core/error.hpp>
#include <pdes/core/limits.hpp>
#include <pdes/core/model_statistics.hpp>
#include <pdes/core/time.hpp>
#include <pdes/model/statistic.hpp>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace pdes::detail {

/// What a handler finds a statistic by.
constexpr std::uint64_t statistic_key(const statistic_name& name, statistic_kind kind) {
  return name.hash() + static_cast<std::uint64_t>(kind);
}

constexpr std::uint64_t labelled_key(std::uint64_t key, std::uint64_t label) {
  return key + (2 * label + 1) * golden_gamma;
}

/// The LP type for whose LPs a statistic is kept one by one.
struct statistic_owner {
  std::size_t type;
  std::string name;
};

/// One declared statistic, with its options checked.
template <deferred = void>
class statistic_definition {
 public:
  [[gnu::noinline]] statistic_definition(std::string name, statistic_kind kind, statistic_options extras,
                                         std::optional<statistic_owner> owner, bool is_divisor, bool is_ticks)
      : name_(std::move(name)),
        kind_(kind),
        options_(std::move(extras)),
        owner_(std::move(owner)),
        is_divisor_(is_divisor),
        slack_(is_ticks && options_.series == std::floor(options_.series) ? 0 : 0x1p-50) {
    require(!name_.empty() && name_.find_first_of(std::string_view("[]\0", 3)) == std::string::npos,
            "needs a name that is not empty and has no square bracket");
    require(kind == statistic_kind::tally || (!wants_histogram() && options_.quantiles.empty()),
            "can have no histogram or quantiles; those are for a tally");
    require(options_.series >= 0 && options_.series < never<double>, "needs a positive, finite period for its series");
    require(options_.series_until > 0, "needs a positive end for its series");
    if (options_.series > 0) end_point_ = points_by(options_.series_until);
    require(!owner_ || options_.labels.empty(), "is kept for each LP, so it can have no labels");
    for (const std::string& each : options_.labels) {
      require(!each.empty(), "has an empty label");
      require(labels_.emplace(each, labels_.size()).second, concat("has the label '", each, "' twice"));
    }
    check_quantiles();
    if (wants_histogram()) make_edges();
  }

  [[nodiscard]] const std::string& name() const { return name_; }
  [[nodiscard]] statistic_kind kind() const { return kind_; }
  [[nodiscard]] const statistic_options& options() const { return options_; }
  [[nodiscard]] const std::optional<statistic_owner>& owner() const { return owner_; }

  /// A level that is reported as the one declared before it over itself, as a capacity is by a utilisation.
  [[nodiscard]] bool is_divisor() const { return is_divisor_; }

  [[nodiscard]] std::optional<std::uint64_t> find_label(std::string_view text) const {
    const auto found = labels_.find(text);
    return found != labels_.end() ? std::optional(found->second) : std::nullopt;
  }

  /// Those of the histogram, between minus and plus infinity. Empty if there is none.
  [[nodiscard]] const std::vector<double>& edges() const { return edges_; }

  /// So many bits of their mantissas tell samples apart, for quantiles.
  [[nodiscard]] int quantile_bits() const { return -std::ilogb(options_.quantile_error); }

  // A *point* of the series is known by its multiple of the period. One that rounding has moved, as 0.3 / 0.1, counts
  // as that multiple.

  /// The one that a sample from this time counts for. All past the end of the series count for `end_point`.
  [[nodiscard]] double point_of(double time) const {
    return std::min(end_point_, kind_ == statistic_kind::level ? multiple_from(time) : multiple_by(time));
  }

  /// The first that has nothing from before this time.
  [[nodiscard]] double first_point_from(double time) const { return std::min(end_point_, multiple_from(time)); }

  /// The first that a run which has come so far does not have.
  [[nodiscard]] double points_by(double time) const {
    return std::min(end_point_, kind_ == statistic_kind::level ? multiple_by(time) + 1 : multiple_from(time));
  }

  [[nodiscard]] double end_point() const { return end_point_; }

  /// All that decides what its samples add up to.
  [[nodiscard]] PDES_COLD std::string description() const {
    std::string text = concat("'", name_, "', a ", to_string(kind_));
    const histogram_bins& bins = options_.histogram;
    if (wants_histogram()) text += concat(", with ", bins.count, " bins from ", bins.low, " to ", bins.high);
    if (!options_.quantiles.empty()) text += concat(", with quantiles to ", quantile_bits(), " bits");
    if (options_.series > 0) text += concat(", sampled every ", options_.series);
    if (end_point_ < never<double>) text += concat(" until ", options_.series_until);
    if (owner_) text += concat(", for each ", owner_->name);
    std::string labels;
    for (const std::string& each : options_.labels) labels += concat(each.size(), ":", each);
    if (!labels.empty()) text += concat(", with labels that hash to ", hexadecimal(hash_bytes(labels)));
    return text;
  }

 private:
  [[nodiscard]] double multiple_by(double time) const { return std::floor(time / options_.series * (1 + slack_)); }
  [[nodiscard]] double multiple_from(double time) const { return std::ceil(time / options_.series * (1 - slack_)); }

  void require(bool holds, std::string_view rule) const {
    if (!holds) throw setup_error(concat("the ", to_string(kind_), " '", name_, "' ", rule));
  }

  [[nodiscard]] bool wants_histogram() const {
    return options_.histogram.count > 0 || options_.histogram.low != options_.histogram.high;
  }

  void check_quantiles() const {
    for (const double each : options_.quantiles) {
      require(each >= 0 && each <= 1, concat("has the quantile ", each, ", but those are from 0 to 1"));
      require(std::ranges::count(options_.quantiles, each) == 1, concat("has the quantile ", each, " twice"));
    }
    require(options_.quantile_error >= limits::least_quantile_error && options_.quantile_error <= 0.5,
            concat("needs a `quantile_error` from ", limits::least_quantile_error, " to 0.5"));
  }

  /// They are rounded, so that the edge 0.3 of bins of 0.1 is the 0.3 that a program writes.
  [[gnu::noinline]] void make_edges() {
    const auto [count, low, high] = options_.histogram;
    require(
        count >= 1 && count <= limits::histogram_bins && low < high && std::isfinite(high - low) && high - low > 1e-290,
        concat("needs a histogram of 1 to ", limits::histogram_bins, " bins, from a finite `low` to a greater `high`"));
    edges_ = {-never<double>, low};
    const auto bins = static_cast<double>(count);
    for (std::size_t at = 1; at <= count; ++at) {
      const auto before = static_cast<double>(at);
      const double edge = rounded_to_digits(low / bins * (bins - before) + high / bins * before, 15);
      const double inner_edge = std::abs(edge) < 1e-14 * (high - low) ? 0 : edge;
      edges_.push_back(at == count ? high : inner_edge);
      require(edges_.back() > edges_[at], "has bins too narrow to tell their edges apart");
    }
    edges_.push_back(never<double>);
  }

  std::string name_;
  statistic_kind kind_;
  statistic_options options_;
  std::optional<statistic_owner> owner_;
  bool is_divisor_;
  double slack_;  // The share of a time that rounding may have cost it.
  std::map<std::string, std::uint64_t, std::less<>> labels_;
  std::vector<double> edges_;
  double end_point_ = never<double>;
};

}  // namespace pdes::detail
