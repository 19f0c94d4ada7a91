# pdes_add_virtual_mpi_program(NAME SOURCE...) builds an MPI program in C so that it runs on virtual ranks.
# It needs the language C, the component pdes::cli and Boost.Context, and runs under mpirun if there is pdes::mpi too.
function(pdes_add_virtual_mpi_program name)
  _pdes_include_folder(folder)
  set(here ${folder}/pdes/virtual_mpi)
  if(NOT CMAKE_C_COMPILER_LOADED OR NOT TARGET pdes::cli)
    message(FATAL_ERROR "pdes_add_virtual_mpi_program needs the language C and the component pdes::cli.")
  endif()

  # A shared library keeps a real MPI out of the program's reach, so that a call which mpi.h lacks fails to link.
  _pdes_compile_cli(cli)
  string(REPLACE pdes_cli pdes_virtual library ${cli})
  if(NOT TARGET ${library})
    find_package(Boost 1.74 CONFIG REQUIRED COMPONENTS context)
    add_library(${library} SHARED ${here}/detail/main.cpp ${here}/detail/rank.cpp ${here}/detail/calls.cpp)
    set_target_properties(${library} PROPERTIES CXX_VISIBILITY_PRESET hidden VISIBILITY_INLINES_HIDDEN ON
                                                DISABLE_PRECOMPILE_HEADERS ON)
    target_include_directories(${library} INTERFACE ${here}/include)
    target_link_libraries(${library} PRIVATE Boost::context)
    target_link_options(${library} PRIVATE LINKER:-z,now)
    target_link_libraries(${library} PRIVATE ${cli})
  endif()

  add_executable(${name} ${ARGN} ${here}/detail/entry.c)
  target_link_libraries(${name} PRIVATE ${library} m)
  # Errors and `exit` unwind the program's frames, and a large frame must not step over its stack's guard. Binding at the
  # start keeps the dynamic linker off the small stacks.
  target_compile_options(${name} PRIVATE -fexceptions -fstack-clash-protection)
  target_link_options(${name} PRIVATE LINKER:-z,now)
  foreach(call IN ITEMS main exit fclose freopen freopen64 setvbuf setbuf setlinebuf)
    target_link_options(${name} PRIVATE LINKER:--wrap=${call})
  endforeach()
endfunction()
