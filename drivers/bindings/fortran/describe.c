/* Reads the Fortran compiler's descriptor of an array. */
#include <stddef.h>

#include "drivers/bindings/c/fortran_array.h"
#include "fortran_binding.h"

void covey_describe_fortran(const CFI_cdesc_t* given, struct covey_fortran_array* array) {
  *array = (struct covey_fortran_array){0};
  if (given == NULL || given->base_addr == NULL) return;
  const CFI_type_t type = given->type;
  array->first = given->base_addr;
  if (type == CFI_type_double || type == CFI_type_float) array->type = covey_real_type;
  if (type == CFI_type_int || type == CFI_type_int32_t || type == CFI_type_int64_t ||
      type == CFI_type_long || type == CFI_type_long_long) {
    array->type = covey_integer_type;
  }
  array->bytes = (int)given->elem_len;
  array->rank = (unsigned char)given->rank;
  for (int d = 0; d < array->rank; ++d) {
    array->sizes[d] = given->dim[d].extent < 0 ? 0 : given->dim[d].extent;
    array->strides[d] = given->dim[d].sm;
  }
}
