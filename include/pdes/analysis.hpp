#pragma once

// Reports, and the statistics of rollback profiles.

#include <pdes/analysis/csv.hpp>
#include <pdes/analysis/experiment.hpp>
#include <pdes/analysis/experiment_csv.hpp>
#include <pdes/analysis/rank_output.hpp>
#include <pdes/analysis/report.hpp>
#include <pdes/analysis/study.hpp>
