# pdes-mpicc and pdes-mpicxx, in bin/ of the build folder. They are installed with the simulator if that has been built.

_pdes_compile_virtual_mpi(library)
_pdes_virtual_mpi_options(compile_options link_options)
list(JOIN compile_options " " compile_options)
list(JOIN link_options " " link_options)
set_target_properties(${library} ${library}_entry PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON
  LIBRARY_OUTPUT_DIRECTORY $<1:${PROJECT_BINARY_DIR}/lib> ARCHIVE_OUTPUT_DIRECTORY $<1:${PROJECT_BINARY_DIR}/lib>)

# The scripts find the headers and the libraries from their own folder, `bin`, so an installation may be moved.
function(write_mpi_compilers folder bin includes libraries)
  file(RELATIVE_PATH includes ${bin} ${includes}/pdes/virtual_mpi/include)
  file(RELATIVE_PATH libraries ${bin} ${libraries})
  set(names pdes-mpicc pdes-mpicxx)
  set(variables PDES_CC PDES_CXX)
  set(compilers cc ${CMAKE_CXX_COMPILER})
  foreach(name variable compiler IN ZIP_LISTS names variables compilers)
    configure_file(${CMAKE_CURRENT_FUNCTION_LIST_DIR}/mpi-compiler.sh.in ${folder}/${name} @ONLY)
  endforeach()
endfunction()

write_mpi_compilers(${PROJECT_BINARY_DIR}/bin ${PROJECT_BINARY_DIR}/bin ${PROJECT_SOURCE_DIR}/include ${PROJECT_BINARY_DIR}/lib)
add_custom_target(mpi_compilers)
add_dependencies(mpi_compilers ${library}_entry ${library})

if(PDES_INSTALL)
  set(scripts ${PROJECT_BINARY_DIR}/to-install)
  write_mpi_compilers(${scripts} ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_INCLUDEDIR} ${CMAKE_INSTALL_FULL_LIBDIR})
  install(TARGETS ${library} ${library}_entry OPTIONAL)
  install(CODE "
    if(EXISTS [[$<TARGET_FILE:${library}>]] AND EXISTS [[$<TARGET_FILE:${library}_entry>]])
      set(bin [[${CMAKE_INSTALL_BINDIR}]])
      cmake_path(ABSOLUTE_PATH bin BASE_DIRECTORY \"\${CMAKE_INSTALL_PREFIX}\")
      file(INSTALL DESTINATION \"\${bin}\" TYPE PROGRAM FILES [[${scripts}/pdes-mpicc]] [[${scripts}/pdes-mpicxx]])
    else()
      message(STATUS [[Left out pdes-mpicc and pdes-mpicxx, since the target mpi_compilers is not built]])
    endif()")
endif()
