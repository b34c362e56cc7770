"""Builds the checkout that holds this file: spack repo add packaging/spack; spack install covey."""
from pathlib import Path

from spack.package import CMakePackage, depends_on, extends, variant, version


class Covey(CMakePackage):  # type: ignore[misc]
    """MPI-parallel ensemble data assimilation."""

    git = Path(__file__).resolve().parents[4].as_uri()
    version("main", branch="main")

    variant("fortran", default=True, description="Build the Fortran module")
    variant("python", default=False, description="Build the Python package")
    variant("scalapack", default=True, description="Share large solves among the ranks")
    variant("proj", default=True, description="Read grids in map projections")
    variant("shared", default=True, description="Build shared libraries")

    depends_on("c", type="build")
    depends_on("cxx", type="build")
    depends_on("fortran", type="build", when="+fortran")
    depends_on("cmake@3.25:", type="build")
    for library in ("mpi@3:", "netcdf-c", "netcdf-cxx4", "udunits", "muparser", "eigen@3.4",
                    "highway@1.0.3:", "fmt@9", "tomlplusplus@3.3:", "nlohmann-json@3.11:",
                    "nanoflann@1.4", "cli11@2.1:", "random123"):
        depends_on(library)
    depends_on("scalapack", when="+scalapack")
    depends_on("proj@8:", when="+proj")
    extends("python", when="+python")
    depends_on("py-pybind11@2.10:", type="build", when="+python")
    depends_on("py-numpy", type="run", when="+python")
    depends_on("py-mpi4py", type="run", when="+python")

    def cmake_args(self) -> list[str]:
        arguments = [self.define_from_variant(f"COVEY_{name.upper()}", name)
                     for name in ("fortran", "python", "scalapack")]
        arguments += [self.define("COVEY_TESTS", False),
                      self.define("COVEY_STATIC", self.spec.satisfies("~shared"))]
        if self.spec.satisfies("+scalapack"):
            flags = self.spec["scalapack"].libs.ld_flags
            arguments.append(self.define("COVEY_SCALAPACK_LINK", flags))
        if self.spec.satisfies("+python"):
            folder = self.spec["python"].package.platlib
            arguments.append(self.define("COVEY_PYTHON_DIRECTORY", folder))
        return arguments
