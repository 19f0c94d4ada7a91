# Settings for this project's own programs. None of them reaches a user's targets.

option(PDES_NATIVE "Compile this project's programs for this machine's processor" OFF)
option(PDES_WARNINGS_AS_ERRORS "Fail on warnings in this project's programs" OFF)
set(PDES_SANITIZERS "" CACHE STRING "The argument of -fsanitize= for this project's programs")

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_EXTENSIONS OFF)

add_library(pdes_program_settings INTERFACE)
target_link_libraries(pdes_program_settings INTERFACE pdes::pdes)
target_compile_options(pdes_program_settings INTERFACE
  -Wall -Wextra -Wpedantic -Wshadow -Wconversion -Wno-sign-conversion $<$<BOOL:${PDES_WARNINGS_AS_ERRORS}>:-Werror>)

if(PDES_NATIVE)
  include(CheckCXXCompilerFlag)
  check_cxx_compiler_flag(-march=native PDES_HAS_MARCH_NATIVE)
  target_compile_options(pdes_program_settings INTERFACE $<$<BOOL:${PDES_HAS_MARCH_NATIVE}>:-march=native>)
endif()

if(PDES_SANITIZERS)
  target_compile_options(pdes_program_settings INTERFACE -fsanitize=${PDES_SANITIZERS} -fno-sanitize-recover=all)
  target_compile_definitions(pdes_program_settings INTERFACE _GLIBCXX_ASSERTIONS PDES_SANITIZED)
  target_link_options(pdes_program_settings INTERFACE -fsanitize=${PDES_SANITIZERS})
endif()

# Huge pages and fewer collections of its garbage save the compiler about a fifth of its time.
if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU" AND NOT CMAKE_CXX_FLAGS MATCHES "ggc-min-heapsize")
  target_compile_options(pdes_program_settings INTERFACE --param=ggc-min-heapsize=1000000 -pipe)
endif()
find_program(PDES_CCACHE ccache)
if(PDES_CCACHE AND NOT CMAKE_CXX_COMPILER_LAUNCHER)
  set(CMAKE_CXX_COMPILER_LAUNCHER ${CMAKE_COMMAND} -E env GLIBC_TUNABLES=glibc.malloc.hugetlb=1
      CCACHE_BASEDIR=${PROJECT_SOURCE_DIR} CCACHE_NOHASHDIR=1 CCACHE_DEPEND=1 CCACHE_SLOPPINESS=pch_defines,time_macros ${PDES_CCACHE})
endif()

if(TARGET pdes::cli)
  _pdes_compile_cli(compiled_cli)
  target_link_libraries(${compiled_cli} PUBLIC pdes_program_settings)

  # The programs share one precompiled header. It carries its level of optimisation to whatever uses it.
  file(CONFIGURE OUTPUT ${PROJECT_BINARY_DIR}/precompiled.cpp CONTENT "")
  add_library(pdes_precompiled OBJECT EXCLUDE_FROM_ALL ${PROJECT_BINARY_DIR}/precompiled.cpp)
  target_link_libraries(pdes_precompiled PRIVATE ${compiled_cli})
  target_precompile_headers(pdes_precompiled PRIVATE <pdes/cli.hpp>)
endif()

function(pdes_add_own_program name)
  add_executable(${name} ${ARGN})
  target_link_libraries(${name} PRIVATE ${compiled_cli})
  target_precompile_headers(${name} REUSE_FROM pdes_precompiled)
endfunction()
