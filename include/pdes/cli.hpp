#pragma once

#include <pdes/cli/output_file.hpp>
#include <pdes/cli/program.hpp>
#include <pdes/cli/text_file.hpp>

#ifndef PDES_SEPARATE_COMPILATION
#include <pdes/cli/implementation.hpp>
#endif
