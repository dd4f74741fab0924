// "ucx-cleanup": UCX aborts as it cleans up a registration cache that a pending send or a window still uses.
// MPI_Finalize has no way to leave that step out, so this points the libraries' calls of it at a function that does
// nothing.
#include "faults.h"

#if defined(__linux__) && defined(__LP64__)
#include <link.h>
#include <sys/mman.h>
#include <unistd.h>

#include <cstring>

namespace tsmpi {
namespace {

void nothing(void*) {}

int redirect(dl_phdr_info* library, size_t, void*) {
  const Elf64_Addr base = library->dlpi_addr;
  Elf64_Xword entries[DT_JMPREL + 1] = {};
  for (int i = 0; i < library->dlpi_phnum; i++) {
    if (library->dlpi_phdr[i].p_type != PT_DYNAMIC) continue;
    for (auto* entry = reinterpret_cast<Elf64_Dyn*>(base + library->dlpi_phdr[i].p_vaddr); entry->d_tag; entry++) {
      if (entry->d_tag > 0 && entry->d_tag <= DT_JMPREL) entries[entry->d_tag] = entry->d_un.d_val;
    }
  }
  // Some loaders add the base to these addresses, and some do not.
  const auto address = [&](int tag) { return entries[tag] < base ? entries[tag] + base : entries[tag]; };
  const auto* calls = reinterpret_cast<Elf64_Rela*>(address(DT_JMPREL));
  const auto* symbols = reinterpret_cast<Elf64_Sym*>(address(DT_SYMTAB));
  const auto* names = reinterpret_cast<char*>(address(DT_STRTAB));
  for (size_t i = 0; i < entries[DT_PLTRELSZ] / sizeof *calls; i++) {
    if (std::strcmp(names + symbols[ELF64_R_SYM(calls[i].r_info)].st_name, "ucp_cleanup") != 0) continue;
    const Elf64_Addr slot = base + calls[i].r_offset, page = sysconf(_SC_PAGESIZE);
    if (mprotect(reinterpret_cast<void*>(slot / page * page), page, PROT_READ | PROT_WRITE) != 0) continue;
    *reinterpret_cast<void (**)(void*)>(slot) = nothing;
  }
  return 0;
}

}  // namespace

void skipUcxCleanup() {
  if (avoiding.ucxCleanup) dl_iterate_phdr(redirect, nullptr);
}

}  // namespace tsmpi
#else
void tsmpi::skipUcxCleanup() {}
#endif
