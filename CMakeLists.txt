cmake_minimum_required(VERSION 3.18...3.31)
project(surebound LANGUAGES CXX)

set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)

find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(nanobind CONFIG REQUIRED)

option(SUREBOUND_SANITIZE "Stop at the first memory error or undefined behaviour" OFF)
if(SUREBOUND_SANITIZE)
  set(sanitizers -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all)
  add_compile_options(${sanitizers} -O1 -g1 -fno-omit-frame-pointer -D_GLIBCXX_ASSERTIONS)
  add_link_options(${sanitizers})
endif()

# Each solver_core/native/_NAME.cpp is the extension module solver_core.native._NAME.
file(GLOB kernels CONFIGURE_DEPENDS solver_core/native/_*.cpp)
foreach(source ${kernels})
  get_filename_component(kernel ${source} NAME_WE)
  nanobind_add_module(${kernel} NB_STATIC NOMINSIZE ${source})
  # The proofs count every rounding, so the compiler may not fuse, fold or reorder any.
  target_compile_options(${kernel} PRIVATE -fno-fast-math -ffp-contract=off -frounding-math
                                           -fno-math-errno -Wall -Wextra)
  install(TARGETS ${kernel} LIBRARY DESTINATION solver_core/native)
endforeach()
