#pragma once

#include <algorithm>
#include <cstddef>
#include <fstream>
#include <string>
#include <string_view>
#include <vector>

#include "executable.hpp"

namespace virtual_mpi {

/// What the executable's file says of its variables. A stripped file says nothing.
class symbol_table {
 public:
  explicit symbol_table(const executable& program) {
    const auto header = read<Elf64_Ehdr>(0, sizeof(Elf64_Ehdr));
    if (header.empty()) return;
    const auto sections = read<Elf64_Shdr>(header[0].e_shoff, header[0].e_shnum * sizeof(Elf64_Shdr));
    const auto table = std::ranges::find(sections, SHT_SYMTAB, &Elf64_Shdr::sh_type);
    if (table == sections.end() || table->sh_link >= sections.size()) return;
    const auto names = read<char>(sections[table->sh_link].sh_offset, sections[table->sh_link].sh_size);
    const auto is_writable = [&](const Elf64_Shdr& each) {
      return (each.sh_flags & (SHF_WRITE | SHF_TLS)) == SHF_WRITE && !program.is_sealed(each.sh_addr);
    };

    std::size_t unexplained = 0;
    std::size_t harmless = 0;
    bool has_own = false;
    bool has_locals = false;
    for (const Elf64_Shdr& each : sections) unexplained += is_writable(each) ? each.sh_size : 0;
    for (const Elf64_Sym& each : read<Elf64_Sym>(table->sh_offset, table->sh_size)) {
      if (each.st_size == 0 || each.st_shndx >= sections.size() || each.st_name >= names.size()) continue;
      const std::string_view name = &names[each.st_name];
      has_locals = has_locals || ELF64_ST_BIND(each.st_info) == STB_LOCAL;
      if (ELF64_ST_TYPE(each.st_info) == STT_TLS) thread_locals_.emplace_back(name);
      if (!is_writable(sections[each.st_shndx])) continue;
      const auto is_copy = [&](const executable::relocation& one) {
        return one.offset == each.st_value && one.copied_bytes > 0;
      };
      has_own = has_own || !(is_of_the_compiler(name) || std::ranges::any_of(program.relocations(), is_copy));
      harmless += each.st_size;
    }
    // Bytes with no symbol are padding, unless they are more than that can be.
    may_have_globals_ = has_own || !has_locals || unexplained > harmless + 96;
  }

  /// Whether the program may have a global or static variable of its own that can be written.
  [[nodiscard]] bool may_have_globals() const { return may_have_globals_; }
  [[nodiscard]] const std::vector<std::string>& thread_locals() const { return thread_locals_; }

 private:
  static bool is_of_the_compiler(std::string_view name) {
    return name.starts_with("completed.") || name.starts_with("DW.ref.") || name.starts_with("_ZStL8__ioinit") ||
           name == "__dso_handle";
  }

  /// Nothing if that fails.
  template <class Entry>
    requires std::is_trivial_v<Entry>
  std::vector<Entry> read(std::size_t offset, std::size_t bytes) {
    std::vector<Entry> entries(bytes / sizeof(Entry));
    file_.seekg(static_cast<std::streamoff>(offset));
    file_.read(reinterpret_cast<char*>(entries.data()), static_cast<std::streamsize>(entries.size() * sizeof(Entry)));
    return file_ ? entries : std::vector<Entry>();
  }

  std::ifstream file_{"/proc/self/exe", std::ios::binary};
  bool may_have_globals_ = true;
  std::vector<std::string> thread_locals_;
};

}  // namespace virtual_mpi
