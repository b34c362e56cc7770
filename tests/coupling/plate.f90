! plate.c in Fortran. It prints members and indices from 0, as that does.
module plate
  use, intrinsic :: ieee_arithmetic
  use covey
  implicit none
  integer, parameter :: nx = 5, ny = 3
  type(covey_assimilation) :: da
  character(100) :: name
  integer :: parent_rank, first, last, in_arrays
  double precision, target :: heat(0:ny + 1, 0:nx + 1), rate(1)
  real, target :: tracers(2, nx, ny)  ! salt is the second
  double precision :: option

  interface
    subroutine raise_user_signal() bind(c)
    end subroutine
  end interface

contains

  logical function is(word)
    character(*), intent(in) :: word
    is = index(name, word) > 0
  end function

  subroutine initialize(member, status)
    integer, intent(in) :: member
    integer, intent(inout) :: status
    integer :: i, j
    do concurrent(i=first:last, j=1:ny)
      heat(j, i) = mod(member*(i + nx*(j - 1) + 1), 7)
      tracers(2, i, j) = mod((member + 1)*(i + nx*(j - 1)), 5)
    end do
    if (first <= 4 .and. last >= 4) heat(2, 4) = ieee_value(1d0, ieee_quiet_nan)
    rate = (member - 1)**2
    in_arrays = member
  end subroutine

  subroutine advance(member, from, to, status)
    integer, intent(in) :: member, from, to
    integer, intent(inout) :: status
    if (in_arrays /= member .or. to /= from + 1) error stop 'advance'
    heat(1:ny, first:last) = heat(1:ny, first:last) + 0.25d0*transpose(tracers(2, first:last, :))
    if (is('nan') .and. member == 3 .and. first == 1) then
      tracers(2, 1, 1) = ieee_value(1.0, ieee_quiet_nan)
    end if
    if (is('advance') .and. member == 2 .and. first > 1) status = 7
  end subroutine

  subroutine put_state(member, status)
    integer, intent(in) :: member
    integer, intent(inout) :: status
    in_arrays = member
  end subroutine

  subroutine get_state(member, status)
    integer, intent(in) :: member
    integer, intent(inout) :: status
    if (in_arrays /= member) error stop 'get_state'
    in_arrays = 0
  end subroutine

  subroutine before(step, member, status)
    integer, intent(in) :: step, member
    integer, intent(inout) :: status
    if (first == 1) heat(1, 1) = heat(1, 1) + step*(member - 1)
  end subroutine

  subroutine after(step, member, status)
    integer, intent(in) :: step, member
    integer, intent(inout) :: status
    if (first == 1) heat(2, 1) = heat(2, 1)*(step + member - 1)
  end subroutine

  subroutine square(member, observed, status)
    integer, intent(in) :: member
    double precision, intent(out) :: observed(:)
    integer, intent(inout) :: status
    if (in_arrays /= member) error stop 'square'
    observed = heat(1:size(observed), 1)**2
  end subroutine

  double precision function correlation(id, other_id)
    integer, intent(in) :: id, other_id
    correlation = merge(1d0, 0.125d0*(id + other_id - 1), id == other_id)
  end function

  subroutine source(step, status)
    integer, intent(in) :: step
    integer, intent(inout) :: status
    double precision, parameter :: x(2) = [1.5d0, 4d0], y(2) = [0d0, 2d0], salt(2) = [1d0, 1d3]
    double precision, allocatable :: squares(:)
    squares = pack([9d0, 16d0], first == 1)
    if (is('source') .and. parent_rank == 3) then
      call da%observe('heat', [1d0], [1d0], x=x, status=status)
    else if (is('hybrid')) then
      call da%observe('salt', [1d0, 2d0], [2d0], indices=[8, 9], replicated=.true.)
    else if (is('serial')) then
      call da%observe('heat', [2d0 + step, 3d0], [0.5d0, 1d0], x, y, replicated=.true.)
      call da%add_observations('squares', squares, [4d0], operator=square)
      call da%add_observations('salt', salt, [2d0], indices=[8, 9], replicated=.true., &
                               innovation_limit=10d0)
    else
      call da%add_observations('gauges', [2d0 + step, 3d0], [0.5d0, 1d0], x, y, field='heat', &
                               correlations=reshape([1d0, 0.5d0, 0.5d0, 1d0], [2, 2]), &
                               replicated=.true.)
      call da%add_observations('squares', squares, [4d0], operator=square, correlation=correlation)
      call da%add_observations('salt', salt, [2d0], indices=[8, 9], replicated=.true., &
                               innovation_limit=10d0, updates=['salt'])
    end if
    call da%add_observations('salt', salt, [2d0], indices=[8, 9], replicated=.true., &
                             score_only=.true.)
  end subroutine

  subroutine lopsided(problem, mean, transform, status)
    type(covey_problem), intent(in) :: problem
    double precision, intent(out) :: mean(:), transform(:, :)
    integer, intent(inout) :: status
    integer :: i, k
    mean = problem%innovation/(problem%observations + problem%gram(1, 1))
    transform = 0
    do i = 1, problem%members
      do k = 1, i
        transform(i, k) = merge(option, 0d0, i == k) + problem%state_gram(i, k)/1024
        if (.not. is('random')) cycle
        transform(i, k) = transform(i, k) + problem%perturbations(i, k)/64 + &
                          problem%uniform(i, k)/8 + problem%normal(k, i)/8
      end do
    end do
    if (is('weights')) mean(1) = ieee_value(1d0, ieee_quiet_nan)
  end subroutine

  double precision function half_gain(variance)
    double precision, intent(in) :: variance
    half_gain = 1/(2 + variance)
  end function

  subroutine show(member, status)
    integer, intent(in) :: member
    integer, intent(inout) :: status
    character(*), parameter :: line = '(a, 2(1x, i0), 1x, es25.17)'
    integer :: i, j
    if (any([heat(:, first - 1), heat(:, last + 1), heat(0, :)] /= -1)) error stop 'halo'
    if (any(tracers(1, :, :) /= -1)) error stop 'other tracer'
    do i = first, last
      do j = 1, ny
        print line, trim(name), member - 1, i - 1 + nx*(j - 1), heat(j, i)
        print line, trim(name), member - 1, i - 1 + nx*(j - 1 + ny), dble(tracers(2, i, j))
      end do
    end do
    if (first == 1) print line, trim(name), member - 1, 2*nx*ny, rate
  end subroutine

  subroutine show_smoothed(step, member, status)
    integer, intent(in) :: step, member
    integer, intent(inout) :: status
    if (step /= 1) error stop 'smoothed'
    call show(member, status)
  end subroutine

  subroutine fill(number, status)
    integer, intent(in) :: number
    integer, intent(inout) :: status
    call initialize(4 - number, status)
    in_arrays = number
  end subroutine

  subroutine describe(rank, ranks)
    integer, intent(in) :: rank, ranks
    double precision, parameter :: x(nx) = [0, 1, 2, 3, 4], y(ny) = [0, 1, 2]
    logical :: wet(nx, ny)
    integer :: i, status
    first = nx*rank/ranks + 1
    last = nx*(rank + 1)/ranks
    heat = -1
    tracers = -1
    wet = .true.
    wet(4, 2) = .false.
    call da%add_field('heat', heat(1:ny, first:last), 'yx', status=status, mask=wet)
    if (status /= 2 .or. index(da%message(), 'mask') == 0) error stop 'a mask of another shape'
    call da%add_field('heat', heat(1:ny, first:last), 'xx', status=status)
    if (status /= 2 .or. index(da%message(), 'axes') == 0) error stop 'an axis twice'
    call da%add_field('heat', heat(1:ny, first:last), 'yx', [99, first], x(first:last), y, &
                      mask=transpose(wet(first:last, :)), y_indices=[1, 2, 3])
    if (is('driven')) then  ! as a mesh with levels, whose values have the same global indices
      call da%add_field('salt', tracers(2, last:first:-1, :), axes='xz', &
                        indices=[(i, i=last, first, -1)], point_x=x(last:first:-1))
    else
      call da%add_field('salt', tracers(2, first:last, :), [first, 1], x(first:last), y)
    end if
    call da%add_field('rate', rate(:merge(1, 0, first == 1)), axes='x', parameter=.true.)
    call da%add_filter('lopsided', lopsided, needs_perturbations=is('random'), &
                       needs_state_gram=.true.)
    call da%add_serial_filter('half', half_gain)
    call da%get_number('filter.options.keep', option)
    call da%set_static_ensemble(fill)
    call da%before_analysis(before)
    call da%after_analysis(after)
  end subroutine

  ! With the integer communicators of the module mpi.
  subroutine keep_time_loop(parent, options, status)
    use mpi
    integer, intent(in) :: parent
    character(*), intent(in) :: options
    integer, intent(out) :: status
    integer :: model, rank, ranks, step, reached
    logical :: analysed
    call da%start(parent, model, options=options, status=status)
    if (status /= 0) return
    call MPI_Comm_rank(model, rank, status)
    call MPI_Comm_size(model, ranks, status)
    call describe(rank, ranks)
    call initialize(da%member(), status)
    reached = 0
    if (is('restart')) call da%restart('signalled.nc', reached)
    do step = reached + 1, 2
      call advance(da%member(), step - 1, step, status)
      call source(step, status)
      call da%assimilate(step, analysed, status)
      if (status /= 0) return
      if (.not. analysed) error stop 'analysed'
    end do
    call show(da%member(), status)
  end subroutine

  subroutine be_driven(parent, options, status)
    use mpi_f08
    type(MPI_Comm), intent(in) :: parent
    character(*), intent(in) :: options
    integer, intent(out) :: status
    type(MPI_Comm) :: model
    integer :: rank, ranks
    logical :: found(2)
    double precision :: mean
    double precision, allocatable :: values(:), rates(:)
    integer :: i
    call da%start(parent, model, options=options, status=status)
    if (status /= 0) return
    call MPI_Comm_rank(model, rank)
    call MPI_Comm_size(model, ranks)
    call describe(rank, ranks)
    call da%set_source(source)
    if (is('signal') .and. parent_rank == 1) call raise_user_signal()
    if (is('restart')) call da%restart('saved.nc')
    call da%run(initialize, advance, 1, put_state, get_state, status)
    if (is('save')) call da%checkpoint('saved.nc')
    if (status == 0) call da%run(initialize, advance, 2, status=status)
    if (status /= 0) return
    if (da%stopped() .neqv. is('signal')) error stop 'stopped'
    if (is('smooth')) then
      call da%for_each_smoothed(2, show_smoothed, found(2))
      call da%for_each_smoothed(1, show_smoothed, found(1))
      if (found(2) .or. .not. found(1)) error stop 'found'
    else if (is('spectrum')) then
      call da%singular_values(values)
      call da%growth_rates(rates)
      values = [values, rates]
      if (parent_rank == 0) print '(2a, es25.17)', (trim(name), ' 0 ', values(i), i=1, size(values))
    else if (is('statistic')) then
      call da%get_statistic('squares.innovation.mean', mean)
      print '(2a, es25.17)', trim(name), ' 0 ', mean
    else
      call da%for_each_member(show, status)
    end if
  end subroutine

end module

program cases
  use mpi_f08
  use plate
  implicit none
  type(MPI_Comm) :: parent
  character(1000) :: options
  integer :: rank, a, status

  call MPI_Init()
  call MPI_Comm_rank(MPI_COMM_WORLD, rank)
  call MPI_Comm_split(MPI_COMM_WORLD, min(rank, 1), -rank, parent)
  call MPI_Comm_rank(parent, parent_rank)
  if (rank == 0) print '(2a)', 'version 0 ', covey_release()
  do a = 1, merge(command_argument_count(), 0, rank > 0), 2
    call get_command_argument(a, name)
    call get_command_argument(a + 1, options)
    if (is('loop')) call keep_time_loop(parent%MPI_VAL, options, status)
    if (.not. is('loop')) call be_driven(parent, options, status)
    if (status /= 0) print '(a, 1x, i0, 1x, a)', trim(name), status, da%message()
    call da%finish()
  end do
  call MPI_Finalize()
end program
