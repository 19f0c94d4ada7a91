#pragma once

#include <link.h>
#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <map>
#include <pdes/core/error.hpp>
#include <span>
#include <string_view>
#include <vector>

namespace virtual_mpi {

static_assert(sizeof(void*) == 8, "virtual MPI needs a 64-bit system");

/// The running executable, as the dynamic linker has left it in memory (System V ABI, chapters 4 and 5). Offsets count
/// from its base.
class executable {
 public:
  /// A place that the dynamic linker has filled in.
  struct relocation {
    std::size_t offset;
    std::string_view symbol{};
    /// The place is a library's variable, which the linker has moved here, and not a pointer.
    std::size_t copied_bytes = 0;
    bool is_relative = false, is_import = false;
  };

  executable() {
    dl_iterate_phdr(
        [](dl_phdr_info* first, std::size_t /*size*/, void* self) {
          static_cast<executable*>(self)->base_ = first->dlpi_addr;
          static_cast<executable*>(self)->segments_ = {first->dlpi_phdr, first->dlpi_phnum};
          return 1;
        },
        this);
    if (base_ == 0) throw pdes::error("a program for virtual ranks must be linked with -pie");
    read_dynamic_section();
    if (tags_.contains(DT_TEXTREL) || tags_.contains(DT_REL))
      throw pdes::error("a program for virtual ranks must be compiled with -fPIE or -fPIC, all of it");
    read_relocations(table<Elf64_Rela>(DT_RELA, DT_RELASZ));
    read_relocations(table<Elf64_Rela>(DT_JMPREL, DT_PLTRELSZ));
    read_packed_relocations();
    // On some processors the first table includes the second.
    std::ranges::sort(relocations_, {}, &relocation::offset);
    relocations_.erase(std::ranges::unique(relocations_, {}, &relocation::offset).begin(), relocations_.end());
  }

  static std::size_t page() { return static_cast<std::size_t>(sysconf(_SC_PAGESIZE)); }

  template <class Value>
    requires std::is_trivial_v<Value>
  static Value* at_address(std::uintptr_t address) {
    return reinterpret_cast<Value*>(address);  // NOLINT(performance-no-int-to-ptr)
  }

  [[nodiscard]] std::uintptr_t base() const { return base_; }
  [[nodiscard]] std::uintptr_t& word(std::size_t offset) const { return *at_address<std::uintptr_t>(base_ + offset); }
  [[nodiscard]] const std::vector<relocation>& relocations() const { return relocations_; }
  [[nodiscard]] const std::vector<std::string_view>& libraries() const { return libraries_; }
  [[nodiscard]] std::span<std::uintptr_t> constructors() const {
    return table<std::uintptr_t>(DT_INIT_ARRAY, DT_INIT_ARRAYSZ);
  }
  [[nodiscard]] std::span<std::uintptr_t> destructors() const {
    return table<std::uintptr_t>(DT_FINI_ARRAY, DT_FINI_ARRAYSZ);
  }

  /// In the order of their addresses.
  [[nodiscard]] std::vector<Elf64_Phdr> segments(Elf64_Word type) const {
    std::vector<Elf64_Phdr> found;
    std::ranges::copy_if(segments_, std::back_inserter(found),
                         [&](const Elf64_Phdr& each) { return each.p_type == type; });
    return found;
  }

  [[nodiscard]] std::size_t size() const {
    const Elf64_Phdr last = segments(PT_LOAD).back();
    return last.p_vaddr + last.p_memsz;
  }

  [[nodiscard]] bool imports(std::string_view symbol) const {
    return std::ranges::count(relocations_, symbol, &relocation::symbol) > 0;
  }

  /// Whether it is writable only while the dynamic linker works.
  [[nodiscard]] bool is_sealed(std::size_t offset) const {
    return std::ranges::any_of(segments_, [&](const Elf64_Phdr& each) {
      return each.p_type == PT_GNU_RELRO && offset - each.p_vaddr < each.p_memsz;
    });
  }

  /// Sets the protection of that part, which like glibc's covers only whole pages.
  void protect_sealed(int protection) const {
    for (const Elf64_Phdr& each : segments(PT_GNU_RELRO)) {
      const std::uintptr_t first = (base_ + each.p_vaddr) / page() * page();
      const std::uintptr_t last = (base_ + each.p_vaddr + each.p_memsz) / page() * page();
      if (mprotect(at_address<char>(first), last - first, protection) != 0)
        throw pdes::error("the system forbids changing the program's table of imports");
    }
  }

 private:
  static constexpr Elf64_Sxword packed_relocations = 36, packed_relocations_size = 35;  // DT_RELR, from glibc 2.36.

  /// glibc has added the base to some of the section's addresses.
  template <class Entry>
    requires std::is_trivial_v<Entry>
  [[nodiscard]] Entry* start_of(Elf64_Sxword tag) const {
    const std::uintptr_t given = tags_.at(tag);
    return at_address<Entry>(given < base_ ? base_ + given : given);
  }

  template <class Entry>
    requires std::is_trivial_v<Entry>
  [[nodiscard]] std::span<Entry> table(Elf64_Sxword tag, Elf64_Sxword size_tag) const {
    if (!tags_.contains(tag)) return {};
    return {start_of<Entry>(tag), tags_.at(size_tag) / sizeof(Entry)};
  }

  void read_dynamic_section() {
    std::vector<std::size_t> needed;
    for (const auto* each = at_address<Elf64_Dyn>(base_ + segments(PT_DYNAMIC).at(0).p_vaddr); each->d_tag != DT_NULL;
         ++each) {
      tags_[each->d_tag] = each->d_un.d_val;
      if (each->d_tag == DT_NEEDED) needed.push_back(each->d_un.d_val);
    }
    for (const std::size_t each : needed) libraries_.emplace_back(start_of<char>(DT_STRTAB) + each);
  }

  /// The kinds are told apart by what they do, since each processor has its own numbers for them.
  void read_relocations(std::span<const Elf64_Rela> entries) {
    for (const Elf64_Rela& each : entries) {
      if (ELF64_R_TYPE(each.r_info) == 0) continue;
      const Elf64_Sym& symbol = start_of<Elf64_Sym>(DT_SYMTAB)[ELF64_R_SYM(each.r_info)];
      const bool is_copy = symbol.st_shndx != SHN_UNDEF && symbol.st_value == each.r_offset && symbol.st_name != 0;
      relocations_.push_back({each.r_offset, start_of<char>(DT_STRTAB) + symbol.st_name, is_copy ? symbol.st_size : 0,
                              symbol.st_name == 0 && word(each.r_offset) == base_ + each.r_addend,
                              symbol.st_name != 0 && symbol.st_shndx == SHN_UNDEF});
    }
  }

  /// An even entry is an offset, and an odd one is a bitmap of the 63 words that follow.
  void read_packed_relocations() {
    std::size_t next = 0;
    for (const std::uint64_t entry : table<std::uint64_t>(packed_relocations, packed_relocations_size)) {
      const bool is_bitmap = entry % 2 == 1;
      if (!is_bitmap) next = entry;
      for (unsigned bit = 1; bit < (is_bitmap ? 64 : 2); ++bit, next += sizeof(void*)) {
        if (!is_bitmap || (entry >> bit) % 2 == 1) relocations_.push_back({.offset = next, .is_relative = true});
      }
    }
  }

  std::uintptr_t base_ = 0;
  std::span<const Elf64_Phdr> segments_;
  std::map<Elf64_Sxword, std::uint64_t> tags_;
  std::vector<std::string_view> libraries_;
  std::vector<relocation> relocations_;
};

}  // namespace virtual_mpi
