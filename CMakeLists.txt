cmake_minimum_required(VERSION 3.18...3.30)
project(ffi LANGUAGES CXX)

set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
find_package(Python 3.11 COMPONENTS Interpreter Development.Module REQUIRED)
find_package(nanobind CONFIG REQUIRED)

# The long arithmetic of ffi_cli/native/series needs every double rounded as it is written, so these
# options come after CXXFLAGS and LDFLAGS and undo -ffast-math and its parts. At link time those
# would also change the arithmetic of the whole Python process. Only a later -O undoes -Ofast.
set(exact_arithmetic -fno-fast-math -fno-unsafe-math-optimizations $<IF:$<CONFIG:Debug>,-O0,-O3>)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64|i.86")
  list(APPEND exact_arithmetic -msse2 -mfpmath=sse)
endif()
list(APPEND exact_arithmetic -fno-associative-math -fno-reciprocal-math -fno-finite-math-only)
add_compile_options(${exact_arithmetic})
add_link_options(${exact_arithmetic})

option(FFI_SANITIZE "Stop at invalid memory accesses and undefined behaviour" OFF)
if(FFI_SANITIZE)
  set(sanitizers -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all)
  add_compile_options(${sanitizers} -O1 -g1 -fno-omit-frame-pointer)
  add_compile_definitions(_GLIBCXX_ASSERTIONS)
  add_link_options(${sanitizers})
  set(keep_symbols NOSTRIP)
endif()

# Each of these folders of ffi_cli/native is one extension module. common/processor.hpp has the
# rules for the files that are compiled for AVX2 or AVX-512.
foreach(name dense series solver stops transport)
  set(folder ffi_cli/native/${name})
  file(GLOB sources CONFIGURE_DEPENDS ${folder}/*.cpp)
  list(FILTER sources EXCLUDE REGEX "_avx[0-9]+[.]cpp$")
  nanobind_add_module(_${name} NOMINSIZE ${keep_symbols} ${sources})
  target_include_directories(_${name} PRIVATE ffi_cli/native)
  target_compile_options(_${name} PRIVATE -Wall -Wextra)
  if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
    file(GLOB avx2 ${folder}/*_avx2.cpp)
    file(GLOB avx512 ${folder}/*_avx512.cpp)
    set_source_files_properties(${avx2} PROPERTIES COMPILE_OPTIONS "-mavx2;-mfma")
    set_source_files_properties(${avx512} PROPERTIES COMPILE_OPTIONS "-mavx512f")
    target_sources(_${name} PRIVATE ${avx2} ${avx512})
    target_compile_definitions(_${name} PRIVATE FFI_X86)
  endif()
  install(TARGETS _${name} LIBRARY DESTINATION ffi_cli/native)
endforeach()

install(DIRECTORY families templates DESTINATION ffi_cli)
