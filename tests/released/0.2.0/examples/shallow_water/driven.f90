! The twin of coupled.f90 with Covey driving, so that a group can hold any number of members.
module callbacks
  use shallow_water
  use covey
  implicit none
  type(flow), target :: state, truth
  type(covey_assimilation) :: da
  integer :: truth_step = 0
contains
  subroutine initialize(member, status)
    integer, intent(in) :: member
    integer, intent(inout) :: status
    call start(state, member)
  end subroutine

  subroutine climate(number, status)
    integer, intent(in) :: number
    integer, intent(inout) :: status
    call start(state, 100 + number)
  end subroutine

  subroutine forecast(member, from, to, status)
    integer, intent(in) :: member, from, to
    integer, intent(inout) :: status
    integer :: step
    do step = from + 1, to
      call advance(state)
    end do
  end subroutine

  subroutine measure(step, status)
    integer, intent(in) :: step
    integer, intent(inout) :: status
    double precision, parameter :: error = 0.005d0
    double precision, allocatable :: heights(:)
    integer, allocatable :: gauges(:)
    integer :: i, j
    do while (truth_step < step)
      call advance(truth)
      truth_step = truth_step + 1
    end do
    gauges = [((i + n*(j - 1), i=i0 + mod(i0, 2), i1, 2), j=j0 + mod(j0, 2), j1, 2)]
    heights = [((truth%h(i, j) + error*noise(1000 + step, i + n*j), &
                 i=i0 + mod(i0, 2), i1, 2), j=j0 + mod(j0, 2), j1, 2)]
    call da%observe('h', heights, errors=[error], indices=gauges, ids=gauges, status=status)
  end subroutine

  subroutine score(member, status)
    integer, intent(in) :: member
    integer, intent(inout) :: status
    call print_velocity_error(state, truth)
  end subroutine
end module

program driven
  use callbacks
  implicit none
  type(MPI_Comm) :: model
  double precision, allocatable :: x(:), y(:)
  character(1000) :: options
  integer :: i

  call MPI_Init()
  call get_command_argument(1, options)
  call da%start(MPI_COMM_WORLD, model, file='covey.toml', options=options)
  call decompose(model)
  call start(truth, 0)
  call start(state, 1)

  x = [(i, i=i0, i1)]
  y = [(i, i=j0, j1)]
  call da%set_geometry(period_x=dble(n), period_y=dble(n))
  call da%add_field('h', state%h(i0:i1, j0:j1), first=[i0, j0], x=x, y=y)
  call da%add_field('u', state%u(i0:i1, j0:j1), first=[i0, j0], x=x, y=y)
  call da%add_field('v', state%v(i0:i1, j0:j1), first=[i0, j0], x=x, y=y)
  call da%set_static_ensemble(climate)
  call da%set_source(measure)
  call da%run(initialize, forecast, steps)
  call da%for_each_member(score)
  call da%finish()
  call MPI_Finalize()
end program
