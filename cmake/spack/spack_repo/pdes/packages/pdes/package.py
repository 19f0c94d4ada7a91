from spack.package import conflicts, depends_on, license, requires, variant, version
from spack_repo.builtin.build_systems.cmake import CMakePackage


class Pdes(CMakePackage):
    """Parallel discrete event simulation in header-only C++20."""

    license("BSL-1.0")

    # The source is the checkout in which `spack dev-build` is run.
    has_code = False
    version("0.2.0")

    # A variant only brings its component's dependencies. find_package looks for those in each project.
    variant("storage", default=True, description="Checkpoints, and runs out of core")
    variant("cli", default=True, description="The standard flags and pdes_add_program")
    variant("input", default=False, description="Readers of graph files and tables")
    variant("mpi", default=False, description="Runs on MPI ranks")
    variant("metis", default=False, description="Placement by METIS")
    variant("virtual-mpi", default=False, description="MPI programs on virtual ranks, and pdes-mpicc")

    requires("+storage", when="+cli")
    requires("+cli platform=linux", when="+virtual-mpi")
    conflicts("%gcc@:11", msg="pdes needs g++ 12 or later")

    depends_on("c", type="build")
    depends_on("cxx", type="build")
    depends_on("cmake@3.25:", type="build")
    depends_on("boost@1.74:")
    depends_on("xsimd@8:")
    depends_on("boost+serialization", when="+storage")
    depends_on("liburing@2.3:", when="+storage platform=linux")
    depends_on("cli11@2.1:", when="+cli")
    depends_on("nlohmann-json@3.11:", when="+cli")
    depends_on("nlohmann-json@3.11:", when="+input")
    depends_on("expat@2.4:", when="+input")
    depends_on("mpi@3:", when="+mpi")
    depends_on("boost+mpi+serialization", when="+mpi")
    depends_on("metis@5:", when="+metis")
    depends_on("boost+context+shared", when="+virtual-mpi")

    def cmake_args(self) -> list[str]:
        return [
            self.define("PDES_BUILD_EXAMPLES", False),
            self.define("PDES_BUILD_TESTS", False),
            self.define("PDES_BUILD_BENCHMARKS", False),
            self.define_from_variant("PDES_WITH_MPI", "mpi"),
            self.define_from_variant("PDES_BUILD_MPI_COMPILERS", "virtual-mpi"),
        ]
