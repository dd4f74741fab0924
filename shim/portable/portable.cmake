# Links the addon so that it runs on systems older than this one, and on any MPI library of one ABI. It names no libmpi,
# which src/library/prebuilt.ts loads first, and carries its own C++ library.
target_link_options(tsmpi PRIVATE -static-libstdc++ -s "LINKER:--gc-sections" "LINKER:--version-script=exports.map")
# Node has a C++ library too, whose functions must not take the place of ours.
file(WRITE "${PROJECT_BINARY_DIR}/exports.map" "{ global: napi_*; node_api_*; local: *; };\n")
target_sources(tsmpi PRIVATE "${CMAKE_CURRENT_LIST_DIR}/old_glibc.c")

# glibc 2.34 moved libdl and libpthread into libc, and gave their functions new versions. Linking to empty copies of
# the two as they were asks for the old versions, which every glibc still has.
set(first_version_x86_64 2.2.5)
set(first_version_aarch64 2.17)
set(first_version_ppc64le 2.17)
set(first_version "${first_version_${CMAKE_SYSTEM_PROCESSOR}}")
if(NOT first_version)
  return()
endif()
file(WRITE "${PROJECT_BINARY_DIR}/old.map" "GLIBC_${first_version} { global: *; };\n")

function(link_old name soversion)
  list(TRANSFORM ARGN REPLACE ".+" "void \\0(void) {}\n")
  string(JOIN "" source ${ARGN})
  file(GENERATE OUTPUT "${PROJECT_BINARY_DIR}/old_${name}.c" CONTENT "${source}")
  add_library(old_${name} SHARED "${PROJECT_BINARY_DIR}/old_${name}.c")
  set_target_properties(old_${name} PROPERTIES
    OUTPUT_NAME ${name} SOVERSION ${soversion} LIBRARY_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/old")
  target_link_options(old_${name} PRIVATE "LINKER:--version-script=old.map")
  target_link_libraries(tsmpi PRIVATE old_${name})
endfunction()

link_old(dl 2 dladdr dlclose dlerror dlopen dlsym)
link_old(pthread 0 pthread_create pthread_detach pthread_getspecific pthread_join pthread_key_create pthread_key_delete
  pthread_mutex_trylock pthread_once pthread_setspecific)
target_link_options(tsmpi PRIVATE "LINKER:--no-as-needed")
set_target_properties(tsmpi PROPERTIES SKIP_BUILD_RPATH ON)
