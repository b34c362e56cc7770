/* A Fortran array of any type and rank, in terms that do not depend on the compiler. */
#ifndef COVEY_FORTRAN_ARRAY_H
#define COVEY_FORTRAN_ARRAY_H

#include <stdint.h>

enum { covey_other_type, covey_real_type, covey_integer_type };

/* covey_c.f90 declares the same. */
struct covey_fortran_array {
  /* The first element. Null if the argument is absent or not allocated. */
  void* first;
  int type;
  /* Of an element. */
  int bytes;
  int rank;
  int64_t sizes[15];
  /* In bytes. */
  int64_t strides[15];
};

#endif
