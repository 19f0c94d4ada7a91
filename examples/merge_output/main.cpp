#include <pdes/analysis/rank_output.hpp>
#include <pdes/cli/tool.hpp>
#include <string>

int main(int argc, char** argv) {
  pdes::cli::tool flags("merge_output", "Prints the files of --rank-output in the order of a sequential run.");
  std::string folder;
  flags.option("folder", "DIR", "With the file of every rank", [&](const std::string& text) { folder = text; });
  return flags.main(argc, argv, "allow the process more", [&] {
    if (folder.empty()) throw pdes::cli::usage_error("name a folder that --rank-output has written; see --help");
    pdes::analysis::merge_output(folder, flags.open_output("", "-"));
  });
}
