/* Linked into a program, this makes its MPI answer as MPICH does. */
#include <mpi.h>
#include <string.h>

int MPI_Get_library_version(char* text, int* length) {
  strcpy(text, "MPICH Version: 4.0.2\nMPICH Release date: unknown");
  *length = (int)strlen(text);
  return MPI_SUCCESS;
}
