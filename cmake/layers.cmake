# `cmake -P cmake/layers.cmake` fails if a header includes one from a higher layer, or if an example uses what is private.
cmake_minimum_required(VERSION 3.25)
cmake_path(GET CMAKE_CURRENT_LIST_DIR PARENT_PATH root)

# From the bottom up. A file is in the first layer whose pattern it matches, and may include its own and those below.
set(layers
  "^core/"
  "^model/"
  "^(gvt|placement|queue|recovery|trigger|window)/"
  "^transport/"
  "^(balance|checkpoint|observe|sync)/(concept|probe|run_log)\\.hpp"
  "^detail/ownership/"
  "^detail/layout/"
  "^detail/engine/"
  "^detail/lp/"
  "^detail/loop/"
  "^detail/transfer/"
  "^detail/run/"
  "^detail/worker/"
  "^(balance|checkpoint|observe|sync)/"
  "^detail/assembly/"
  "^(simulation|pdes|graph|processes|storage)\\.hpp"
  "^input"
  "^analysis"
  "^cli"
  "^(src|virtual_mpi)/")

function(find_layer file result)
  set(number 0)
  foreach(pattern IN LISTS layers)
    math(EXPR number "${number} + 1")
    if(file MATCHES "${pattern}")
      set(${result} ${number} PARENT_SCOPE)
      return()
    endif()
  endforeach()
  message(SEND_ERROR "${file} is in no layer")
endfunction()

function(is_forwarder file result)
  file(STRINGS ${root}/include/pdes/${file} first LIMIT_COUNT 1)
  string(COMPARE EQUAL "${first}" "// A released path, which only forwards." forwards)
  set(${result} ${forwards} PARENT_SCOPE)
endfunction()

file(GLOB_RECURSE files RELATIVE ${root}/include/pdes ${root}/include/pdes/*.?pp)
foreach(file IN LISTS files)
  is_forwarder(${file} forwards)
  if(forwards)
    continue()
  endif()
  find_layer(${file} own)
  file(STRINGS ${root}/include/pdes/${file} includes REGEX "^#include <pdes/")
  list(TRANSFORM includes REPLACE "#include <pdes/([^>]*)>.*" "\\1")
  foreach(included IN LISTS includes)
    is_forwarder(${included} forwards)
    if(forwards)
      message(SEND_ERROR "${file} includes ${included}, which only forwards")
      continue()
    endif()
    find_layer(${included} other)
    if(other GREATER own)
      message(SEND_ERROR "${file} includes ${included}, which is in a higher layer")
    endif()
  endforeach()
endforeach()

file(GLOB_RECURSE examples ${root}/examples/*.?pp ${root}/examples/*.c)
foreach(example IN LISTS examples)
  file(STRINGS ${example} uses REGEX "detail(::|/)")
  if(uses)
    message(SEND_ERROR "${example} uses what is private: ${uses}")
  endif()
endforeach()
