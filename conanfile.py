"""The Conan 2 recipe. CMake projects get the package's own config file, as they would from an installation."""

import re
from pathlib import Path

from conan import ConanFile
from conan.errors import ConanInvalidConfiguration
from conan.tools.build import check_min_cppstd
from conan.tools.cmake import CMake, CMakeDeps, CMakeToolchain, cmake_layout

required_conan_version = ">=2.6"

COMPONENTS = ("storage", "cli", "input", "mpi", "metis")


class Pdes(ConanFile):
    name = "pdes"
    description = "Parallel discrete event simulation"
    license = "BSL-1.0"
    topics = ("simulation", "discrete-event", "time-warp", "mpi", "header-only")
    package_type = "header-library"
    settings = "os", "arch", "compiler", "build_type"
    options = {f"with_{name}": [True, False] for name in COMPONENTS}
    default_options = {f"with_{name}": False for name in COMPONENTS}
    exports_sources = "CMakeLists.txt", "LICENSE", "include/*", "cmake/*"
    test_package_folder = "test/package/conan"
    no_copy_source = True

    def set_version(self) -> None:
        header = (Path(self.recipe_folder) / "include/pdes/core/version.hpp").read_text()
        self.version = re.findall(r'library_version = "(.+)"', header)[0]

    def configure(self) -> None:
        if self.options.with_mpi:
            self.options["boost"].without_mpi = False

    def layout(self) -> None:
        cmake_layout(self)

    def requirements(self) -> None:
        """MPI itself comes from the system, as it does for Conan's Boost: only that one knows the cluster's network."""
        references = ["boost/[>=1.74 <2]", "xsimd/[>=8 <15]"]
        if self.options.with_storage or self.options.with_cli:
            references += ["liburing/[>=2.3 <3]"]
        if self.options.with_cli:
            references += ["cli11/[>=2.1 <3]"]
        if self.options.with_cli or self.options.with_input:
            references += ["nlohmann_json/[>=3.9 <4]"]
        if self.options.with_input:
            references += ["expat/[>=2.4 <3]"]
        if self.options.with_metis:
            references += ["metis/[>=5.1 <6]"]
        for reference in references:
            self.requires(reference, transitive_headers=True, transitive_libs=True)

    def validate(self) -> None:
        if self.settings.os != "Linux":
            raise ConanInvalidConfiguration("pdes runs only on Linux")
        check_min_cppstd(self, 20)

    def package_id(self) -> None:
        self.info.clear()

    def generate(self) -> None:
        toolchain = CMakeToolchain(self)
        toolchain.user_presets_path = False
        for part in ("EXAMPLES", "TESTS", "BENCHMARKS", "MPI_COMPILERS"):
            toolchain.cache_variables[f"PDES_BUILD_{part}"] = False
        toolchain.cache_variables["CMAKE_INSTALL_DOCDIR"] = "licenses"
        toolchain.generate()
        CMakeDeps(self).generate()

    def build(self) -> None:
        CMake(self).configure()

    def package(self) -> None:
        CMake(self).install()

    def package_info(self) -> None:
        self.cpp_info.set_property("cmake_find_mode", "none")
        self.cpp_info.builddirs = ["share/cmake/pdes"]
        self.cpp_info.bindirs = []
        self.cpp_info.libdirs = []
        # For other build systems.
        self.cpp_info.cxxflags = ["-ffp-contract=off"]
        self.cpp_info.system_libs = ["pthread"]
        defined = {"URING": self.options.with_storage or self.options.with_cli}
        defined |= {"MPI": self.options.with_mpi, "METIS": self.options.with_metis}
        self.cpp_info.defines = [f"PDES_WITH_{name}" for name, chosen in defined.items() if chosen]
