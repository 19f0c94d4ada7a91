cmake_minimum_required(VERSION 3.25)
# [use]
project(mine LANGUAGES C CXX)
find_package(pdes REQUIRED COMPONENTS cli OPTIONAL_COMPONENTS mpi metis)
pdes_add_virtual_mpi_program(solver solver.c)
# [end]
