cmake_minimum_required(VERSION 3.20)
project(fundproof LANGUAGES CXX)

option(FUNDPROOF_WERROR "Treat C++ warnings as errors" OFF)
option(FUNDPROOF_SYSTEM_XSIMD "Use an installed xsimd instead of the copy in pythran" OFF)
set(FUNDPROOF_SANITIZE "" CACHE STRING "Sanitizers to build with, such as address,undefined")

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_SCAN_FOR_MODULES OFF)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_VISIBILITY_INLINES_HIDDEN ON)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)

if(MSVC)
  message(FATAL_ERROR "fundproof builds with GCC or Clang. On Windows, use WSL.")
endif()

find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(pybind11 CONFIG REQUIRED)
find_package(Threads REQUIRED)

add_library(fundproof_options INTERFACE)
target_include_directories(fundproof_options INTERFACE cpp)
# Compensated sums need every rounding to happen where it is written.
target_compile_options(fundproof_options INTERFACE
  -ffp-contract=off -Wall -Wextra -Wpedantic -Wshadow -Wconversion
  $<$<BOOL:${FUNDPROOF_WERROR}>:-Werror>)

set(kernel_optimisation -O3)
if(FUNDPROOF_SANITIZE)
  # Higher levels take several times as long to compile, and find no more.
  set(kernel_optimisation -O1)
  target_compile_options(fundproof_options INTERFACE
    -fsanitize=${FUNDPROOF_SANITIZE} -fno-sanitize-recover=all -O1 -g1 -D_GLIBCXX_ASSERTIONS)
  # These would keep every vector in memory, which makes the build ten times as slow. A null or
  # misaligned vector faults without them.
  target_compile_options(fundproof_options INTERFACE
    -fno-sanitize=null,alignment -fno-sanitize-address-use-after-scope)
  target_link_options(fundproof_options INTERFACE -fsanitize=${FUNDPROOF_SANITIZE})
endif()

if(FUNDPROOF_SYSTEM_XSIMD)
  find_package(xsimd 14 CONFIG REQUIRED)
else()
  execute_process(
    COMMAND "${Python_EXECUTABLE}" -c "import pythran; print(pythran.get_include())"
    OUTPUT_VARIABLE pythran_include OUTPUT_STRIP_TRAILING_WHITESPACE
    COMMAND_ERROR_IS_FATAL ANY)
  add_library(xsimd INTERFACE)
  target_include_directories(xsimd SYSTEM INTERFACE "${pythran_include}")
endif()

set(bindings
  cpp/bindings/module.cpp
  cpp/bindings/arguments.cpp
  cpp/bindings/arrow_column.cpp
  cpp/bindings/dependence.cpp
  cpp/bindings/files.cpp
  cpp/bindings/long_tables.cpp
  cpp/bindings/moments.cpp
  cpp/bindings/mppm.cpp
  cpp/bindings/pairs.cpp
  cpp/bindings/portfolios.cpp
  cpp/bindings/quantiles.cpp
  cpp/bindings/regression.cpp
  cpp/bindings/resampling.cpp
  cpp/bindings/runtime.cpp
  cpp/bindings/screens.cpp
  cpp/bindings/series.cpp
  cpp/bindings/simulation.cpp
  cpp/bindings/summary.cpp
  cpp/bindings/text.cpp
  cpp/bindings/units.cpp)

# No link-time optimisation: it could move code between instruction sets.
pybind11_add_module(_core NO_EXTRAS
  ${bindings}
  cpp/core/fund_reader.cpp
  cpp/core/isa.cpp
  cpp/core/random.cpp
  cpp/core/ranking.cpp
  cpp/core/selection.cpp
  cpp/core/threads.cpp
  cpp/kernels/dependence/concordance.cpp
  cpp/kernels/dependence/copula_fits.cpp
  cpp/kernels/dependence/empirical.cpp
  cpp/kernels/dependence/extremes.cpp
  cpp/kernels/dependence/independence.cpp
  cpp/kernels/dependence/kendall_matrix.cpp
  cpp/kernels/dependence/pairs.cpp
  cpp/kernels/dependence/tail_counts.cpp
  cpp/kernels/io/calendar.cpp
  cpp/kernels/io/conversion.cpp
  cpp/kernels/io/csv.cpp
  cpp/kernels/io/date_cells.cpp
  cpp/kernels/io/file_returns.cpp
  cpp/kernels/io/labels.cpp
  cpp/kernels/io/long_rows.cpp
  cpp/kernels/io/numbers.cpp
  cpp/kernels/io/plain_file.cpp
  cpp/kernels/io/units.cpp
  cpp/kernels/mppm/series.cpp
  cpp/kernels/regression/regression_design.cpp
  cpp/kernels/resampling/fund_tails.cpp
  cpp/kernels/resampling/resampling.cpp
  cpp/kernels/statistics/quantiles.cpp)
# Compiled apart, each would build pybind11's templates again, which doubles the whole build.
set_source_files_properties(${bindings} PROPERTIES UNITY_GROUP bindings)
set_target_properties(_core PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
target_link_libraries(_core PRIVATE fundproof_options Threads::Threads)
target_compile_definitions(_core PRIVATE
  FUNDPROOF_COMPILER="${CMAKE_CXX_COMPILER_ID} ${CMAKE_CXX_COMPILER_VERSION}")

# Always optimised: at -O0 the objects would share inline functions, and the linker could hand
# an AVX-512 copy to a CPU without it.
function(add_kernels isa)
  add_library(kernels_${isa} OBJECT
    cpp/kernels/dependence/fit_archimedean.cpp
    cpp/kernels/dependence/fit_elliptical.cpp
    cpp/kernels/dependence/sign_bits.cpp
    cpp/kernels/dependence/sign_tree.cpp
    cpp/kernels/gaming/games.cpp
    cpp/kernels/mppm/marginal_utility.cpp
    cpp/kernels/mppm/moments.cpp
    cpp/kernels/mppm/mppm.cpp
    cpp/kernels/mppm/shifted.cpp
    cpp/kernels/portfolio/hit_and_run.cpp
    cpp/kernels/regression/regression.cpp
    cpp/kernels/replication/step_prices.cpp
    cpp/kernels/replication/uniform_counts.cpp
    cpp/kernels/resampling/resampled_sums.cpp
    cpp/kernels/resampling/resampled_tails.cpp
    cpp/kernels/screens/patterns.cpp
    cpp/kernels/screens/tallies.cpp
    cpp/kernels/screens/unsmoothing.cpp
    cpp/kernels/statistics/autocorrelation.cpp
    cpp/kernels/statistics/paths.cpp
    cpp/kernels/statistics/period_means.cpp
    cpp/kernels/statistics/rolling.cpp
    cpp/kernels/statistics/summary.cpp)
  target_link_libraries(kernels_${isa} PRIVATE fundproof_options xsimd)
  target_compile_definitions(kernels_${isa} PRIVATE FUNDPROOF_ISA=${isa})
  target_compile_options(kernels_${isa} PRIVATE ${kernel_optimisation} ${ARGN})
  target_link_libraries(_core PRIVATE kernels_${isa})
endfunction()

add_kernels(baseline)
include(CheckCXXSymbolExists)
check_cxx_symbol_exists(__x86_64__ "" FUNDPROOF_X86)
if(FUNDPROOF_X86)
  target_compile_definitions(_core PRIVATE FUNDPROOF_X86)
  add_kernels(avx2 -mavx2 -mfma)
  add_kernels(avx512 -mavx512f -mavx512cd -mavx512dq -mfma)
endif()

install(TARGETS _core DESTINATION fundproof)
