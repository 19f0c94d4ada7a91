# Sets `result` to the folder that holds pdes/, in the build tree and in an installation alike.
function(_pdes_include_folder result)
  get_property(folder GLOBAL PROPERTY PDES_INCLUDE_FOLDER)
  set(${result} ${folder} PARENT_SCOPE)
endfunction()

# Sets `result` to a library with all of pdes::cli that depends on no model. It has MPI and METIS if the calling folder has
# found those components, so one project may have several.
function(_pdes_compile_cli result)
  if(NOT TARGET pdes::cli)
    message(FATAL_ERROR "A pdes program needs the component cli: find_package(pdes REQUIRED COMPONENTS cli).")
  endif()
  set(library pdes_cli)
  set(links pdes::cli)
  foreach(component IN ITEMS mpi metis)
    if(TARGET pdes::${component})
      string(APPEND library _${component})
      list(APPEND links pdes::${component})
    endif()
  endforeach()
  set(${result} ${library} PARENT_SCOPE)
  if(TARGET ${library})
    return()
  endif()
  _pdes_include_folder(folder)
  add_library(${library} STATIC EXCLUDE_FROM_ALL ${folder}/pdes/src/workers.cpp ${folder}/pdes/src/cli.cpp)
  target_compile_definitions(${library} PUBLIC PDES_SEPARATE_COMPILATION PDES_CLI_SEPARATE)
  set_target_properties(${library} PROPERTIES
    POSITION_INDEPENDENT_CODE ON CXX_VISIBILITY_PRESET hidden VISIBILITY_INLINES_HIDDEN ON)
  set_source_files_properties(${folder}/pdes/src/cli.cpp PROPERTIES COMPILE_OPTIONS $<$<CONFIG:Release>:-Og>)
  set_target_properties(${library} PROPERTIES DISABLE_PRECOMPILE_HEADERS ON)
  target_link_libraries(${library} PUBLIC ${links})
endfunction()

# pdes_add_program(NAME SOURCE...) builds a program with the standard flags. An edit of its model compiles the model alone.
function(pdes_add_program name)
  _pdes_compile_cli(cli)
  add_executable(${name} ${ARGN})
  target_link_libraries(${name} PRIVATE ${cli})
  if(PDES_PRECOMPILE_HEADERS)
    target_precompile_headers(${name} PRIVATE $<$<COMPILE_LANGUAGE:CXX>:<pdes/cli.hpp$<ANGLE-R>>)
  endif()
endfunction()

# With PDES_PRECOMPILE_HEADERS, each target that links pdes::pdes has the library's headers precompiled.
function(_pdes_offer_precompiled_header target)
  if(PDES_PRECOMPILE_HEADERS)
    set_property(TARGET ${target} APPEND PROPERTY INTERFACE_PRECOMPILE_HEADERS
                 "$<BUILD_INTERFACE:$<$<COMPILE_LANGUAGE:CXX>:<pdes/pdes.hpp$<ANGLE-R>>>")
  endif()
endfunction()
