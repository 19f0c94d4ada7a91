#include "trial.hpp"

generated::outcome generated::run_anchored(const trial& plan) {
  return run_trial<true, pdes::one_of<pdes::sync::sequential, pdes::sync::conservative, pdes::sync::mixed,
                                      pdes::sync::out_of_core, pdes::sync::null_message>>(plan,
                                                                                          support::random_intervals());
}
