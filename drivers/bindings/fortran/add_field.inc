! The two forms of add_field for one kind and rank, by the macros that covey.F90 has just defined.
  subroutine ADD_FIELD(self, name, values, first, x, y, z, mask, indices, point_x, point_y, status)
    class(covey_assimilation), intent(in) :: self
    character(*), intent(in) :: name
    real(KIND), intent(in), pointer :: values(SHAPE)
    integer, intent(in), optional :: first(:), indices(:)
    real(c_double), intent(in), optional :: x(:), y(:), z(:), point_x(:), point_y(:)
    logical, intent(in), optional :: mask(SHAPE)
    integer, intent(out), optional :: status
    call ADD_BY_AXES(self, name, values, 'xyz'(:size(shape(values))), first, x, y, z, mask, &
                     indices, point_x, point_y, status=status)
  end subroutine

  subroutine ADD_BY_AXES(self, name, values, axes, first, x, y, z, mask, indices, point_x, &
                         point_y, y_indices, parameter, status)
    class(covey_assimilation), intent(in) :: self
    character(*), intent(in) :: name, axes
    real(KIND), intent(in), pointer :: values(SHAPE)
    integer, intent(in), optional :: first(:), indices(:), y_indices(:)
    real(c_double), intent(in), optional :: x(:), y(:), z(:), point_x(:), point_y(:)
    logical, intent(in), optional :: mask(SHAPE), parameter
    integer, intent(out), optional :: status
    logical, allocatable :: wet(:)
    if (present(mask)) wet = pack(mask, all(shape(mask) == shape(values)))  ! else of a wrong size
    call self%add_any(name, corners(values, min(2, shape(values))), storage_size(values)/8, &
                      shape(values), trim(axes), first, x, y, z, wet, indices, point_x, point_y, &
                      y_indices, parameter, status)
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
#undef ADD_BY_AXES
#undef KIND
#undef SHAPE
#undef CORNERS
