! free.f90 as an ensemble, with one member in each group, that assimilates noisy gauges of the
! truth's height. An argument overrides covey.toml: ./coupled "ensemble.members = 8".
program coupled
  use shallow_water
  use covey
  implicit none
  type(flow), target :: state, truth
  type(covey_assimilation) :: da
  type(MPI_Comm) :: model
  double precision, parameter :: error = 0.005d0
  double precision, allocatable :: x(:), y(:), heights(:)
  integer, allocatable :: gauges(:)
  character(1000) :: options
  integer :: step, i, j

  call MPI_Init()
  call get_command_argument(1, options)
  call da%start(MPI_COMM_WORLD, model, file='covey.toml', options=options)
  call decompose(model)
  call start(truth, 0)
  call start(state, da%member())

  x = [(i, i=i0, i1)]
  y = [(j, j=j0, j1)]
  call da%set_geometry(period_x=dble(n), period_y=dble(n))
  call da%add_field('h', state%h(i0:i1, j0:j1), first=[i0, j0], x=x, y=y)
  call da%add_field('u', state%u(i0:i1, j0:j1), first=[i0, j0], x=x, y=y)
  call da%add_field('v', state%v(i0:i1, j0:j1), first=[i0, j0], x=x, y=y)
  call da%set_static_ensemble(climate)
  gauges = [((i + n*(j - 1), i=i0 + mod(i0, 2), i1, 2), j=j0 + mod(j0, 2), j1, 2)]
  do step = 1, steps
    call advance(truth)
    call advance(state)
    if (mod(step, 10) == 0) then
      heights = [((truth%h(i, j) + error*noise(1000 + step, i + n*j), &
                   i=i0 + mod(i0, 2), i1, 2), j=j0 + mod(j0, 2), j1, 2)]
      call da%observe('h', heights, errors=[error], indices=gauges, ids=gauges)
    end if
    call da%assimilate(step)
  end do
  call print_velocity_error(state, truth)
  call da%finish()
  call MPI_Finalize()
contains
  ! Two members span too little, so covey.toml blends in the covariance of other draws.
  subroutine climate(number, status)
    integer, intent(in) :: number
    integer, intent(inout) :: status
    call start(state, 100 + number)
  end subroutine
end program
