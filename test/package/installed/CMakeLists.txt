cmake_minimum_required(VERSION 3.25)
project(consumer LANGUAGES CXX)

find_package(pdes 0.1 REQUIRED COMPONENTS ${COMPONENTS})

add_executable(my_model ../model.cpp)
if(input IN_LIST COMPONENTS)
  target_compile_definitions(my_model PRIVATE HAS_INPUT)
endif()
list(TRANSFORM COMPONENTS PREPEND pdes::)
target_link_libraries(my_model PRIVATE pdes::pdes ${COMPONENTS})
