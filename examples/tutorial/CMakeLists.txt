cmake_minimum_required(VERSION 3.25)
project(tutorial LANGUAGES CXX)

set(PDES_PRECOMPILE_HEADERS ON)
find_package(pdes REQUIRED COMPONENTS cli OPTIONAL_COMPONENTS mpi metis)

add_executable(first first.cpp)
target_link_libraries(first PRIVATE pdes::pdes)

pdes_add_program(rumour main.cpp)
pdes_add_program(bank bank.cpp)
