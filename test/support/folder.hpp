#pragma once

#include <doctest/doctest.h>

#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <set>
#include <sstream>
#include <string>

namespace support {

/// A temporary one.
class folder {
 public:
  folder() : path_((std::filesystem::temp_directory_path() / "pdes-test-XXXXXX").string()) {
    REQUIRE(mkdtemp(path_.data()) != nullptr);
  }
  folder(const folder&) = delete;
  folder(folder&&) = delete;
  folder& operator=(const folder&) = delete;
  folder& operator=(folder&&) = delete;
  ~folder() {
    std::error_code ignored;
    std::filesystem::remove_all(path_, ignored);
  }

  [[nodiscard]] std::filesystem::path path() const { return path_; }

  void write(const std::string& name, const std::string& bytes) const {
    std::ofstream(path() / name, std::ios::binary) << bytes;
  }

  [[nodiscard]] std::string read(const std::string& name) const {
    std::ostringstream bytes;
    bytes << std::ifstream(path() / name, std::ios::binary).rdbuf();
    return bytes.str();
  }

  [[nodiscard]] std::set<std::string> list(const std::string& name = ".") const {
    std::set<std::string> names;
    for (const auto& each : std::filesystem::directory_iterator(path() / name)) names.insert(each.path().filename());
    return names;
  }

 private:
  std::string path_;
};

}  // namespace support
