cmake_minimum_required(VERSION 3.25)
project(consumer LANGUAGES CXX)

get_cmake_property(cached_before CACHE_VARIABLES)
add_subdirectory(../../.. pdes)

get_directory_property(targets DIRECTORY ../../.. BUILDSYSTEM_TARGETS)
get_directory_property(folders DIRECTORY ../../.. SUBDIRECTORIES)
get_cmake_property(cached CACHE_VARIABLES)
list(REMOVE_ITEM cached ${cached_before})
list(FILTER cached INCLUDE REGEX "^(BUILD_|CMAKE_(C|CXX|BUILD|INSTALL)_|CPACK_)")
if(NOT targets STREQUAL "pdes" OR folders OR cached)
  message(FATAL_ERROR "As a subproject, pdes added: ${targets} ${folders} ${cached}")
endif()

add_executable(my_model ../model.cpp)
target_link_libraries(my_model PRIVATE pdes::pdes $<TARGET_NAME_IF_EXISTS:pdes::mpi> $<TARGET_NAME_IF_EXISTS:pdes::metis>)
