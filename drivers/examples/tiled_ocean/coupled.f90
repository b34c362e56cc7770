! The model with assimilation, which covey.toml sets up. Its third member blows up on the second day.
program coupled
  use ocean
  use covey
  implicit none
  type(covey_assimilation) :: da
  type(MPI_Comm) :: model
  integer :: step, n

  call MPI_Init()
  call da%start(MPI_COMM_WORLD, model, file='covey.toml')
  call set_up(model)
  do n = 1, size(tiles)
    associate (t => tiles(n))
      call da%add_field('temp', t%temp(t%i0:t%i1, t%j0:t%j1, :, now), first=[t%i0, t%j0], &
                        previous=t%temp(t%i0:t%i1, t%j0:t%j1, :, old), global_shape=[nx, ny], &
                        x=t%x, y=t%y, mask=t%wet, point_z=t%depth, z_kind='depth', z_units='m', &
                        units='degC')
    end associate
  end do
  call da%start_ensemble()
  do step = 1, 5*steps_in_day
    mixing = merge(1d3, 0.002d0, da%member() == 3 .and. step > 30 .and. step <= 36)
    call advance(step)
    do n = 1, size(tiles)
      associate (t => tiles(n))
        call da%move_field('temp', t%temp(t%i0:t%i1, t%j0:t%j1, :, now), &
                           previous=t%temp(t%i0:t%i1, t%j0:t%j1, :, old), block=n)
      end associate
    end do
    call da%assimilate(step)
  end do
  call print_error()
  call da%finish()
  call MPI_Finalize()
end program
