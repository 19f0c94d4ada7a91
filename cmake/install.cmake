include(CMakePackageConfigHelpers)

set(package_dir ${CMAKE_INSTALL_DATADIR}/cmake/pdes)

install(DIRECTORY include/pdes TYPE INCLUDE)
install(DIRECTORY examples/virtual_mpi DESTINATION ${package_dir})
install(FILES LICENSE TYPE DOC)
install(TARGETS pdes EXPORT pdes-targets)
install(EXPORT pdes-targets NAMESPACE pdes:: DESTINATION ${package_dir})
foreach(component IN LISTS pdes_components)
  install(TARGETS pdes_${component} EXPORT pdes-${component}-targets)
  install(EXPORT pdes-${component}-targets NAMESPACE pdes:: DESTINATION ${package_dir})
  install(FILES cmake/find-${component}.cmake DESTINATION ${package_dir})
endforeach()

write_basic_package_version_file(pdes-config-version.cmake COMPATIBILITY AnyNewerVersion ARCH_INDEPENDENT)
install(FILES cmake/pdes-config.cmake ${PROJECT_BINARY_DIR}/pdes-config-version.cmake DESTINATION ${package_dir})
