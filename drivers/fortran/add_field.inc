! One specific procedure of add_field, for the macros that covey.F90 has just defined.
  subroutine ADD_FIELD(self, name, values, first, x, y, z, mask, indices, point_x, point_y, status)
    class(covey_assimilation), intent(in) :: self
    character(*), intent(in) :: name
    real(KIND), intent(in), pointer :: values(SHAPE)
    integer, intent(in), optional :: first(:), indices(:)
    real(c_double), intent(in), optional :: x(:), y(:), z(:), point_x(:), point_y(:)
    logical, intent(in), optional :: mask(SHAPE)
    integer, intent(out), optional :: status
    logical, allocatable :: wet(:)
    if (present(mask)) wet = reshape(mask, [size(mask)])
    call self%add_any(name, corners(values, min(2, shape(values))), storage_size(values)/8, &
                      shape(values), first, x, y, z, wet, indices, point_x, point_y, status)
  contains
    function corners(at, n)
      real(KIND), intent(in), target :: at(SHAPE)
      integer, intent(in) :: n(:)
      type(c_ptr) :: corners(0:size(n))
      corners = c_null_ptr
      if (size(at) > 0) corners = [CORNERS]
    end function
  end subroutine
#undef ADD_FIELD
#undef KIND
#undef SHAPE
#undef CORNERS
