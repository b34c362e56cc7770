! add_field and move_field for values of one kind, by the macros that covey.F90 has just defined.
! With Z_KIND they take a point_z of the other kind. `parameter` is not declared as logical, since
! with that in a bind(c) procedure no program could use the module under -std=f2008.
#ifdef Z_KIND
#define POINT_Z real(Z_KIND), intent(in), pointer :: point_z(..)
#define IF_POINT_Z
#else
#define POINT_Z real(KIND), intent(in), pointer, optional :: point_z(..)
#define IF_POINT_Z if (present(point_z))
#endif

  subroutine ADD_FIELD(self, name, values, first, x, y, z, mask, indices, point_x, point_y, &
                       status, point_z, previous, units, z_kind, z_units, global_shape, &
                       y_indices, parameter) BY_DESCRIPTOR
    DECLARE_SELF
    character(*), intent(in) :: name
    real(KIND), intent(in), pointer :: values(..)
    integer, intent(in), optional :: first(:), indices(:), y_indices(:), global_shape(:)
    type(*), intent(in), optional :: x(..), y(..), z(..), mask(..), point_x(..), point_y(..)
    integer, intent(out), optional :: status
    POINT_Z
    real(KIND), intent(in), pointer, optional :: previous(..)
    character(*), intent(in), optional :: units, z_kind, z_units
    type(*), intent(in), optional :: parameter(..)
    character(*), parameter :: axes = ''
#include "add_field.inc"
  end subroutine

  subroutine ADD_BY_AXES(self, name, values, axes, first, x, y, z, mask, indices, point_x, &
                         point_y, y_indices, parameter, status, point_z, previous, units, z_kind, &
                         z_units, global_shape) BY_DESCRIPTOR
    DECLARE_SELF
    character(*), intent(in) :: name, axes
    real(KIND), intent(in), pointer :: values(..)
    integer, intent(in), optional :: first(:), indices(:), y_indices(:), global_shape(:)
    type(*), intent(in), optional :: x(..), y(..), z(..), mask(..), point_x(..), point_y(..)
    type(*), intent(in), optional :: parameter(..)
    integer, intent(out), optional :: status
    POINT_Z
    real(KIND), intent(in), pointer, optional :: previous(..)
    character(*), intent(in), optional :: units, z_kind, z_units
#include "add_field.inc"
  end subroutine

  subroutine MOVE_FIELD(self, name, values, previous, point_z, block, status) BY_DESCRIPTOR
    DECLARE_SELF
    character(*), intent(in) :: name
    real(KIND), intent(in), pointer :: values(..)
    real(KIND), intent(in), pointer, optional :: previous(..)
    POINT_Z
    integer, intent(in), optional :: block
    integer, intent(out), optional :: status
    type(c_field) :: field
    integer(c_int) :: from_zero
    call describe(values, field%values)
    if (present(previous)) call describe(previous, field%previous)
    IF_POINT_Z call describe(point_z, field%point_z)
    from_zero = -1
    if (present(block)) from_zero = merge(block - 1, -2, block > 0)
    call report(self, covey_move_field_fortran(context_of(self), c_text(name), field, from_zero), &
                .false., status)
  end subroutine
#undef ADD_FIELD
#undef ADD_BY_AXES
#undef MOVE_FIELD
#undef KIND
#undef Z_KIND
#undef POINT_Z
#undef IF_POINT_Z
