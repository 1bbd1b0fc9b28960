# cmake -S . -B build -DCMAKE_PREFIX_PATH=PREFIX && cmake --build build
cmake_minimum_required(VERSION 3.15)
project(rankfold_examples C Fortran)
find_package(rankfold 0.1 REQUIRED)

add_executable(gray_scott gray_scott.c)
target_link_libraries(gray_scott rankfold::c m)

add_executable(shallow_water shallow_water.F90)
target_link_libraries(shallow_water rankfold::fortran)

if(rankfold_MPI_FOUND)
  find_package(MPI REQUIRED)
  add_executable(heat_mpi heat_mpi.c)
  target_link_libraries(heat_mpi rankfold::c MPI::MPI_C m)

  add_executable(shallow_water_mpi shallow_water.F90)
  target_compile_definitions(shallow_water_mpi PRIVATE WITH_MPI)
  target_link_libraries(shallow_water_mpi rankfold::fortran MPI::MPI_Fortran)
endif()
