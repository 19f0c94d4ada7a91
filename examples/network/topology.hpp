#pragma once

#include <algorithm>
#include <cmath>
#include <initializer_list>
#include <limits>
#include <numbers>
#include <optional>
#include <pdes/input.hpp>
#include <set>
#include <string>
#include <utility>

/// The network as its file describes it.
namespace network {

inline constexpr double seconds_per_km = 5e-6;

struct site {
  std::string id, label;
  double longitude = std::numeric_limits<double>::quiet_NaN(), latitude = longitude;

  [[nodiscard]] bool has_position() const { return std::abs(longitude) <= 360 && std::abs(latitude) <= 90; }
};

struct cable {
  double bits_per_second;

  void serialize(auto& archive, unsigned /*version*/) { archive & bits_per_second; }
};

using graph = pdes::graph<site, cable>;
using topology = pdes::input::named_graph<graph>;

/// What holds for a link of which the file does not say.
struct defaults {
  double bits_per_second = 10e9;
  std::optional<double> km;
};

/// Along a great circle, by the haversine formula.
inline double km_between(const site& a, const site& b) {
  constexpr double radians = std::numbers::pi / 180;
  constexpr double earth_radius = 6371.0088;
  const double north = std::sin((b.latitude - a.latitude) * radians / 2);
  const double east = std::sin((b.longitude - a.longitude) * radians / 2);
  const double half_chord =
      north * north + std::cos(a.latitude * radians) * std::cos(b.latitude * radians) * east * east;
  // To the millimetre, so that the C library's last bits do not decide the answer.
  return std::round(2e6 * earth_radius * std::asin(std::sqrt(std::min(half_chord, 1.0)))) / 1e6;
}

inline std::optional<double> first_number(const pdes::input::record& fields, std::initializer_list<const char*> names) {
  for (const char* const each : names) {
    if (const std::optional<double> found = fields.find_number(each)) return found;
  }
  return std::nullopt;
}

inline site read_site(const pdes::input::record& node) {
  site found{std::string(node.text("id")),
             std::string(node.find_text("label").value_or(node.find_text("name").value_or("")))};
  if (found.label.empty()) found.label = found.id;
  found.longitude = first_number(node, {"lon", "longitude", "lng", "pos.0"}).value_or(found.longitude);
  found.latitude = first_number(node, {"lat", "latitude", "pos.1"}).value_or(found.latitude);
  return found;
}

/// Collects the nodes that keep links from having a length, so that one message can name them all.
class missing_lengths {
 public:
  void note(const pdes::input::record& link, const site& a, const site& b) {
    if (links_++ == 0) {
      line_ = link.line();
      fields_ = link.summary();
    }
    for (const site* const each : {&a, &b}) {
      if (!each->has_position() && ids_.insert(each->id).second && ids_.size() <= most_named)
        names_ += (names_.empty() ? "" : ", ") + each->id + (each->label != each->id ? " (" + each->label + ")" : "");
    }
  }

  void refuse_any(const std::string& file, const std::string& field) const {
    if (links_ == 0) return;
    const std::string more =
        ids_.size() > most_named ? " and " + std::to_string(ids_.size() - most_named) + " more" : "";
    throw pdes::error(file + ":" + std::to_string(line_) + ": this link (" + fields_ + ") has no " + field +
                      (links_ > 1 ? ", nor have " + std::to_string(links_ - 1) + " more," : "") +
                      " and these of their nodes have no coordinates: " + names_ + more +
                      "; give such links a length by --default-km, or name their field by --length-field");
  }

 private:
  static constexpr std::size_t most_named = 20;

  std::set<std::string> ids_;
  std::string names_, fields_;
  std::size_t links_ = 0, line_ = 0;
};

/// `how.latency` names the field with a link's length in km.
inline topology read_topology(pdes::input::graph_source&& file, const std::string& name, pdes::input::graph_options how,
                              const defaults& usual) {
  how.latency_unit = seconds_per_km;
  missing_lengths missing;
  const auto read_cable = [&](const pdes::input::record& link, const site& a, const site& b) {
    std::optional<double> km = link.find_number(how.latency);
    if (!km && how.latency == "dist") km = first_number(link, {"dist (km)", "dist_km", "km"});
    if (!km) km = a.has_position() && b.has_position() ? km_between(a, b) : usual.km;
    if (!km) missing.note(link, a, b);
    const double rate = first_number(link, {"rate", "LinkSpeedRaw"}).value_or(usual.bits_per_second);
    if (!(rate >= 1)) link.refuse("a link's rate must be at least 1 bit a second; this has " + link.summary());
    return std::pair(km.value_or(0), cable{rate});
  };
  topology found = pdes::input::read_graph<graph>(std::move(file), how, read_site, read_cable);
  missing.refuse_any(name, how.latency);
  return found;
}

}  // namespace network
