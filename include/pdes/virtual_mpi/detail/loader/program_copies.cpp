#include "program_copies.hpp"

#include <dlfcn.h>
#include <sys/mman.h>
#include <unistd.h>

#include <cerrno>
#include <cstring>
#include <filesystem>
#include <pdes/core/detail/text.hpp>
#include <system_error>

#include "executable.hpp"

namespace virtual_mpi {
namespace {

/// All copies of this process. It is set before any thread starts.
struct {
  std::uintptr_t first = 0, original = 0;
  std::size_t stride = 1, bytes = 0;
} mapped_copies;

std::size_t rounded_up(std::size_t size, std::size_t unit) { return (size + unit - 1) / unit * unit; }

std::size_t alignment_of(const executable& original) {
  std::size_t most = executable::page();
  for (const Elf64_Phdr& each : original.segments(PT_LOAD)) most = std::max<std::size_t>(most, each.p_align);
  return most;
}

void require_done(bool is_done, const char* step) {
  if (is_done) return;
  throw pdes::error(pdes::detail::concat("the ranks cannot have their own global variables, since ", step,
                                         " failed: ", std::generic_category().message(errno)));
}

/// A file in memory with so many images of the executable as it is now. The zeros after its data stay a hole.
class image_file {
 public:
  image_file(const executable& original, std::size_t stride, std::size_t count) {
    require_done(descriptor_ >= 0, "memfd_create");
    require_done(ftruncate(descriptor_, static_cast<off_t>(stride * count)) == 0, "ftruncate");
    const auto write = [&](std::size_t offset, std::size_t bytes) {
      for (std::size_t image = 0; image < count; ++image) {
        for (std::size_t done = 0; done < bytes;) {
          const ssize_t written = pwrite(descriptor_, executable::at_address<char>(original.base() + offset + done),
                                         bytes - done, static_cast<off_t>(image * stride + offset + done));
          require_done(written > 0, "pwrite");
          done += written;
        }
      }
    };
    for (const Elf64_Phdr& each : original.segments(PT_LOAD)) write(each.p_vaddr, each.p_filesz);
    for (const executable::relocation& each : original.relocations()) {
      // A copy would never hear that a thread has started, so it keeps the value false.
      if (each.symbol != "__libc_single_threaded") write(each.offset, each.copied_bytes);
    }
  }
  image_file(const image_file&) = delete;
  image_file(image_file&&) = delete;
  image_file& operator=(const image_file&) = delete;
  image_file& operator=(image_file&&) = delete;
  ~image_file() { close(descriptor_); }

  void map(std::uintptr_t address, std::size_t offset, std::size_t bytes, int protection) const {
    require_done(mmap(executable::at_address<char>(address + offset), bytes, protection,
                      MAP_PRIVATE | MAP_FIXED | MAP_NORESERVE, descriptor_, static_cast<off_t>(offset)) != MAP_FAILED,
                 "mmap");
  }

 private:
  int descriptor_ = memfd_create("virtual-ranks", MFD_CLOEXEC);
};

/// To the unwinder the stack ends here. So an exception that the program does not catch runs no destructor, as in a
/// real process.
[[gnu::noinline]] int frame_of_program(std::uintptr_t function, int argc, char** argv) {
  // NOLINTNEXTLINE(performance-no-int-to-ptr)
  const int status = reinterpret_cast<int (*)(int, char**, char**)>(function)(argc, argv, environ);
  asm volatile("");  // A tail call would leave no frame.
  return status;
}

/// The compiler would specialise a direct call, and so make a second such function.
auto* volatile const call_program = &frame_of_program;

std::string quoted_for_shell(std::string_view text) {
  std::string quoted = "'";
  for (const char each : text) quoted += each == '\'' ? "'\\''" : std::string(1, each);
  return quoted + "'";
}

}  // namespace

program_copies::program_copies(const executable& original, int (*main)(int, char**), bool are_needed,
                               std::span<const variable> variables, std::size_t ranks, std::size_t mappings)
    : first_(original.base()), size_(original.size()), main_(reinterpret_cast<std::uintptr_t>(main) - first_) {
  std::error_code ignored;
  quoted_path_ = quoted_for_shell(std::filesystem::read_symlink("/proc/self/exe", ignored).string());
  for (const std::uintptr_t each : original.constructors().subspan(1)) constructors_.push_back(each - first_);
  for (const std::uintptr_t each : original.destructors()) destructors_.insert(destructors_.begin(), each - first_);
  if (are_needed) {
    lay_out(original, variables);
    map(original, ranks, mappings);
  }
  original.protect_sealed(PROT_READ | PROT_WRITE);
  std::ranges::fill(original.destructors(), reinterpret_cast<std::uintptr_t>(+[] {}));
  original.protect_sealed(PROT_READ);
}

/// A library's variable that the linker has moved into the executable stays there. The others go behind it.
void program_copies::lay_out(const executable& original, std::span<const variable> variables) {
  std::size_t end = size_;
  for (const variable& each : variables) {
    const auto copy = std::ranges::find_if(original.relocations(), [&](const executable::relocation& one) {
      return one.symbol == each.symbol && one.copied_bytes > 0;
    });
    variables_.push_back(copy != original.relocations().end() ? copy->offset : rounded_up(end, 16));
    end = std::max(end, variables_.back() + each.size);
  }
  stride_ = rounded_up(end, alignment_of(original));
  for (const executable::relocation& each : original.relocations()) {
    if (each.copied_bytes > 0) continue;
    const std::uintptr_t target = original.word(each.offset);
    const auto own = std::ranges::find(variables, each.symbol, &variable::symbol);
    if (own != variables.end()) {
      const auto shared = reinterpret_cast<std::uintptr_t>(dlsym(RTLD_DEFAULT, std::string(each.symbol).c_str()));
      pointers_.push_back({each.offset, variables_[own - variables.begin()] + (target - shared)});
    } else if (each.is_relative || target - first_ <= size_) {
      pointers_.push_back({each.offset, target - first_});
    }
  }
}

/// Protecting a copy's code takes it two mappings. With too many ranks for that, a row of copies is one mapping, all of
/// which can be written and run.
void program_copies::map(const executable& original, std::size_t ranks, std::size_t mappings) {
  const std::size_t most_rows = std::max<std::size_t>(mappings / 8, 1);
  const std::size_t in_row = 2 * ranks <= mappings ? 1 : (ranks + most_rows - 1) / most_rows;
  const std::size_t rows = (ranks + in_row - 1) / in_row;
  const std::size_t bytes = rows * in_row * stride_;
  const std::size_t alignment = alignment_of(original);
  void* const room = mmap(nullptr, bytes + alignment, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
  require_done(room != MAP_FAILED, "reserving addresses");
  first_ = rounded_up(reinterpret_cast<std::uintptr_t>(room), alignment);
  mapped_copies = {first_, original.base(), stride_, bytes};
  mappings_ = in_row == 1 ? 2 * rows : rows;

  const std::vector<Elf64_Phdr> segments = original.segments(PT_LOAD);
  const auto data = std::ranges::find_if(segments, [](const Elf64_Phdr& each) { return (each.p_flags & PF_W) != 0; });
  const std::size_t code_bytes = data->p_vaddr / executable::page() * executable::page();
  const bool has_late_code =
      std::any_of(data, segments.end(), [](const Elf64_Phdr& each) { return (each.p_flags & PF_X) != 0; });
  const image_file images(original, stride_, in_row);
  for (std::uintptr_t row = first_; row < first_ + bytes; row += in_row * stride_) {
    if (in_row > 1 || has_late_code) {
      images.map(row, 0, in_row * stride_, PROT_READ | PROT_WRITE | PROT_EXEC);
    } else {
      images.map(row, 0, code_bytes, PROT_READ | PROT_EXEC);
      images.map(row, code_bytes, stride_ - code_bytes, PROT_READ | PROT_WRITE);
    }
  }
}

/// A packed struct may hold a pointer at any address.
void program_copies::relocate(int rank) const {
  for (const pointer& each : pointers_) {
    const std::uintptr_t target = base_of(rank) + each.to;
    std::memcpy(executable::at_address<char>(base_of(rank) + each.at), &target, sizeof target);
  }
}

int program_copies::run(int rank, int argc, char** argv) const {
  for (const std::size_t each : constructors_) call_program(base_of(rank) + each, argc, argv);
  return call_program(base_of(rank) + main_, argc, argv);
}

void program_copies::run_destructors(int rank) const {
  for (const std::size_t each : destructors_) call_program(base_of(rank) + each, 0, nullptr);
}

void* program_copies::address_of(int rank, std::size_t which) const {
  return executable::at_address<char>(base_of(rank) + variables_.at(which));
}

std::optional<std::size_t> program_copies::offset_of(int rank, const void* address) const {
  const std::size_t offset = reinterpret_cast<std::uintptr_t>(address) - base_of(rank);
  return offset < size_ ? std::optional(offset) : std::nullopt;
}

struct unwind_bases {
  char *text, *data, *function;
};

/// GCC's unwinder asks this for the table that describes an address, and would find none for a copy. Those tables are
/// position-independent too, so the answer for the original holds, moved along.
extern "C" [[gnu::visibility("default")]] const char* _Unwind_Find_FDE(char* address, unwind_bases* bases) {
  static const auto next = reinterpret_cast<decltype(&_Unwind_Find_FDE)>(dlsym(RTLD_NEXT, "_Unwind_Find_FDE"));
  const std::size_t offset = reinterpret_cast<std::uintptr_t>(address) - mapped_copies.first;
  if (offset >= mapped_copies.bytes) {
    const char* const found = next(address, bases);
    return found != nullptr && bases->function == reinterpret_cast<char*>(&frame_of_program) ? nullptr : found;
  }
  char* const in_original = executable::at_address<char>(mapped_copies.original + offset % mapped_copies.stride);
  const char* const found = next(in_original, bases);
  if (found == nullptr) return nullptr;
  bases->function = address + (bases->function - in_original);
  return address + (found - in_original);
}

}  // namespace virtual_mpi
