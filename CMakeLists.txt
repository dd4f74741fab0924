# Builds the addon. Run `tsmpi build` rather than CMake: it finds MPI and writes MPI's flags to the two
# response files named below, which carry any path or linker group through CMake unchanged.
cmake_minimum_required(VERSION 3.16)
project(tsmpi LANGUAGES C CXX)

option(TSMPI_SANITIZE "Build with AddressSanitizer and UBSan" OFF)
option(TSMPI_WERROR "Treat warnings as errors" OFF)
option(TSMPI_PORTABLE "Link for other systems, as `npm pack` does" OFF)

if(NOT EXISTS "${PROJECT_BINARY_DIR}/mpi-compile.rsp")
  message(FATAL_ERROR "Build tsmpi with `npx tsmpi build`, which finds MPI first.")
endif()

# The call frame's layout is written once, in TypeScript.
set(layout_source "${PROJECT_SOURCE_DIR}/src/native/layout.ts")
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS "${layout_source}")
file(READ "${layout_source}" layout_text)
string(REPLACE ";" "@" layout_text "\n${layout_text}") # CMake would split a list at each semicolon.
string(REGEX MATCHALL "\nexport const [A-Z_0-9]+ = -?[0-9]+@" constants "${layout_text}")
set(header "// Generated from src/native/layout.ts.\n#pragma once\n\nnamespace layout {\n")
foreach(constant IN LISTS constants)
  string(REGEX MATCH "[A-Z_0-9]+ = -?[0-9]+" definition "${constant}")
  string(APPEND header "inline constexpr int ${definition};\n")
endforeach()
file(WRITE "${PROJECT_BINARY_DIR}/layout.h.in" "${header}}  // namespace layout\n")
configure_file("${PROJECT_BINARY_DIR}/layout.h.in" layout.h COPYONLY) # Leaves an unchanged header's date alone.

file(GLOB sources CONFIGURE_DEPENDS shim/*.c src/addon/*.cc src/addon/faults/*.cc)
add_library(tsmpi MODULE ${sources})
# The user's flags come last, so that they win. cmake-js would otherwise replace CXXFLAGS with its own.
string(STRIP "-O2 -DNDEBUG $ENV{CFLAGS}" CMAKE_C_FLAGS_RELEASE)
string(STRIP "-O2 -DNDEBUG $ENV{CXXFLAGS}" CMAKE_CXX_FLAGS_RELEASE)
set_target_properties(tsmpi PROPERTIES
  PREFIX "" SUFFIX ".node"
  C_STANDARD 11 C_STANDARD_REQUIRED ON CXX_STANDARD 17 CXX_STANDARD_REQUIRED ON
  C_VISIBILITY_PRESET hidden CXX_VISIBILITY_PRESET hidden VISIBILITY_INLINES_HIDDEN ON
  LINKER_LANGUAGE CXX)
target_include_directories(tsmpi PRIVATE shim src/addon "${PROJECT_BINARY_DIR}")
target_include_directories(tsmpi SYSTEM PRIVATE ${CMAKE_JS_INC})
target_compile_definitions(tsmpi PRIVATE NAPI_VERSION=8 NAPI_CPP_EXCEPTIONS OMPI_SKIP_MPICXX MPICH_SKIP_MPICXX)
# The calls that MPI-4.1 deprecates are those that every library of an ABI has.
target_compile_definitions(tsmpi PRIVATE OMPI_WANT_MPI_INTERFACE_WARNING=0)
target_compile_options(tsmpi PRIVATE -Wall -Wextra @mpi-compile.rsp)
target_precompile_headers(tsmpi PRIVATE "$<$<COMPILE_LANGUAGE:CXX>:<napi.h$<ANGLE-R>>")
target_link_libraries(tsmpi PRIVATE ${CMAKE_DL_LIBS})
string(APPEND CMAKE_CXX_STANDARD_LIBRARIES " @mpi-link.rsp")

if(APPLE)
  target_link_options(tsmpi PRIVATE "SHELL:-undefined dynamic_lookup")
else()
  # Node unloads an addon when the Worker that loaded it ends, but MPI keeps pointers to our callbacks.
  target_link_options(tsmpi PRIVATE "LINKER:-z,nodelete")
  # A library that lacks a function is then refused as it loads, not at the first call.
  target_link_options(tsmpi PRIVATE "LINKER:-z,now")
endif()

if(TSMPI_PORTABLE)
  include(shim/portable/portable.cmake)
endif()

if(TSMPI_WERROR)
  target_compile_options(tsmpi PRIVATE -Werror)
endif()

if(TSMPI_SANITIZE)
  set(sanitizers -fsanitize=address,undefined -fno-sanitize-recover=undefined)
  target_compile_options(tsmpi PRIVATE ${sanitizers} -O1 -g1 -fno-omit-frame-pointer)
  target_link_options(tsmpi PRIVATE ${sanitizers})
endif()
