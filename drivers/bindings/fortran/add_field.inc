! The body of both forms of add_field in fields.inc.
    type(c_field) :: field
    call describe(values, field%values)
    if (present(previous)) call describe(previous, field%previous)
    IF_POINT_Z call describe(point_z, field%point_z)
    if (present(x)) call describe(x, field%x)
    if (present(y)) call describe(y, field%y)
    if (present(z)) call describe(z, field%z)
    if (present(point_x)) call describe(point_x, field%point_x)
    if (present(point_y)) call describe(point_y, field%point_y)
    if (present(mask)) call describe(mask, field%mask)
    if (present(first)) call describe(first, field%first)
    if (present(global_shape)) call describe(global_shape, field%global_shape)
    if (present(indices)) call describe(indices, field%indices)
    if (present(y_indices)) call describe(y_indices, field%y_indices)
    if (present(parameter)) call describe(parameter, field%parameter)
    call report(self, covey_add_field_fortran(context_of(self), c_text(name), c_text(axes), field, &
                                              c_text(units), c_text(z_kind), c_text(z_units)), &
                .false., status)
