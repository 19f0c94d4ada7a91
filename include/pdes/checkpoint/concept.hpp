#pragma once

#include <cstdint>
#include <memory>
#include <pdes/core/detail/function_ref.hpp>
#include <pdes/core/policy.hpp>

namespace pdes::detail {

class runner;
struct stored_model;

/// Describes the model as a version of the checkpoint format has it.
using model_describer = function_ref<std::shared_ptr<const stored_model>(std::uint32_t version)>;

}  // namespace pdes::detail

namespace pdes::checkpoint {

struct kind {};

/// A checkpoint policy, which says whether a simulation saves its state and resumes from it. The format is the
/// library's, so a user's own policy of this kind derives from `checkpoint::files` and gives its settings.
template <class Policy>
concept policy = policy_of_kind<Policy, kind> &&
                 requires(const Policy& chosen, detail::runner& simulation, detail::model_describer describe) {
                   chosen.attach(simulation, describe);  // Before the LPs are made.
                 };

}  // namespace pdes::checkpoint
