#pragma once

#include <pdes/cli/output_file.hpp>
#include <pdes/cli/program.hpp>
#include <pdes/cli/text_file.hpp>

#ifndef PDES_CLI_SEPARATE
#include <pdes/cli/implementation.hpp>
#endif
