! Stands in for the real ocean and for an archive, on one rank. It writes snapshots of 2019 as text
! for ncgen, a file of profiles for each of the first days of 2020, and the truth at their end.
program nature
  use ocean
  implicit none
  integer, parameter :: days = 5, snapshots = 20, days_apart = 4
  double precision :: whole(0:nx + 1, 0:ny + 1, nz), history(nx, ny, nz, snapshots)
  character(32) :: name
  integer :: step, n, unit

  call MPI_Init()
  call set_up(MPI_COMM_SELF)
  do n = 1, snapshots
    do step = 1, days_apart*steps_in_day
      call advance(step + (n - 1 - snapshots)*days_apart*steps_in_day)
    end do
    whole = gathered(now)
    history(:, :, :, n) = whole(1:nx, 1:ny, :)
  end do
  call write_history()

  do n = 1, days
    write (name, '(a, i2.2, a)') 'profiles_202001', n, '.csv'
    open (newunit=unit, file=name, action='write')
    write (unit, '(a)') 'time,x,y,depth,value,error'
    do step = (n - 1)*steps_in_day + 1, n*steps_in_day
      call advance(step)
      whole = gathered(now)
      if (mod(step, 6) == 0 .and. mod(step, steps_in_day) /= 0) call write_profiles()
    end do
    close (unit)
  end do
  write (name, '(a, i2.2, a)') 'profiles_202001', days + 1, '.csv'
  open (newunit=unit, file=name, action='write')
  write (unit, '(a)') 'time,x,y,depth,value,error'
  close (unit)

  open (newunit=unit, file='truth.bin', access='stream', action='write')
  write (unit) whole
  close (unit)
  call MPI_Finalize()

contains

  !> Four casts in kelvin, each with a value halfway between two levels, and a small error.
  subroutine write_profiles()
    integer :: cast, i, j, k
    do cast = 1, 4
      i = 1 + mod(7*step/6 + 11*cast, nx)
      j = 1 + mod(5*step/6 + 3*cast, ny)
      if (.not. is_wet(i, j)) cycle
      do k = 1, nz - 1
        write (unit, '(a, i2.2, a, i2.2, a, 4(",", f0.3), a)') '2020-01-', n, 'T', &
          mod(step, steps_in_day), ':00', spacing*i, spacing*j, sum(depth_of(i, [k, k + 1], step))/2, &
          273.15d0 + sum(whole(i, j, k:k + 1))/2 + 0.07d0*sin(1d3*(step + 9*cast + k)), ',0.05'
      end do
    end do
  end subroutine

  subroutine write_history()
    integer :: i
    open (newunit=unit, file='history.cdl', action='write')
    write (unit, '(a, 3(a, i0), a)') 'netcdf history { dimensions: time = unlimited;', &
      ' level = ', nz, '; y = ', ny, '; x = ', nx, ';'
    write (unit, '(a)') 'variables: float x(x); float y(y);', &
      'float temp(time, level, y, x); temp:units = "degC";', 'data:'
    write (unit, '("x = ", *(f0.1, :, ", "))') [(spacing*i, i=1, nx)]
    write (unit, '("; y = ", *(f0.1, :, ", "))') [(spacing*i, i=1, ny)]
    write (unit, '(a)') '; temp ='
    write (unit, '(8(f0.4, :, ", "))') history
    write (unit, '(a)') '; }'
    close (unit)
  end subroutine

end program
