include(CMakePackageConfigHelpers)

set(package_dir ${CMAKE_INSTALL_DATADIR}/cmake/pdes)

install(DIRECTORY include/pdes TYPE INCLUDE)
install(DIRECTORY cmake/program DESTINATION ${package_dir})
install(FILES LICENSE TYPE DOC)
install(TARGETS pdes EXPORT pdes-targets)
install(EXPORT pdes-targets NAMESPACE pdes:: DESTINATION ${package_dir})

write_basic_package_version_file(pdes-config-version.cmake COMPATIBILITY AnyNewerVersion ARCH_INDEPENDENT)
install(FILES cmake/pdes-config.cmake cmake/components.cmake cmake/program.cmake cmake/virtual-mpi.cmake
              ${PROJECT_BINARY_DIR}/pdes-config-version.cmake
        DESTINATION ${package_dir})

if(PROJECT_IS_TOP_LEVEL)
  set(CPACK_GENERATOR TGZ)
  set(CPACK_PACKAGE_FILE_NAME pdes-${PROJECT_VERSION})
  set(CPACK_RESOURCE_FILE_LICENSE ${PROJECT_SOURCE_DIR}/LICENSE)
  set(CPACK_SOURCE_GENERATOR TGZ)
  string(REGEX REPLACE "[][().*+?^$|]" "\\\\\\0" source_pattern "${PROJECT_SOURCE_DIR}")
  set(CPACK_SOURCE_IGNORE_FILES /\\.git/ "^${source_pattern}/build/" /__pycache__/)
  set(CPACK_VERBATIM_VARIABLES ON)
  include(CPack)
endif()
