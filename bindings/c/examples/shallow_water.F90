!> A hump of water sloshing in a closed basin: a whole small solver that keeps its history in rankfold.
!>
!>   shallow_water                  starts anew, unless there is an archive
!>   shallow_water checkpoint.100   goes on from a checkpoint, however far the archive had got
!>
!> The grid is staggered and stretched, and the time step follows the fastest wave. With -DWITH_MPI
!> each rank has a band of rows, and a restart may have another number of ranks.
program shallow_water
  use, intrinsic :: iso_fortran_env, only: real32, real64
#ifdef WITH_MPI
  use mpi_f08
#endif
  use rankfold
  implicit none
  integer, parameter :: nx = 60, ny = 40, snapshots = 300, steps_between = 4, checkpoint_every = 100
  real(real64), parameter :: gravity = 9.81d0, depth = 10, drag = 2d-3, courant = 0.4d0
  real(real64) :: x_face(0:nx), y_face(0:ny), x(nx), y(ny), time
  !> The surface's height at the centres of cells, and the velocity at their faces; all with ghost cells.
  real(real64), allocatable :: h(:, :), u(:, :), v(:, :)
  !> This rank's rows of cells. It owns the face above each, and rank 0 the lowest wall too.
  integer :: first, last, first_face
  integer :: me = 0, ranks = 1, snapshot, step
  integer, allocatable :: comm
  character(1024) :: checkpoint
  type(rankfold_description) :: description
  type(rankfold_writer) :: writer

#ifdef WITH_MPI
  call mpi_init()
  call mpi_comm_rank(mpi_comm_world, me)
  call mpi_comm_size(mpi_comm_world, ranks)
  comm = mpi_comm_world%mpi_val
#endif
  call set_up()
  call describe()
  call get_command_argument(1, checkpoint)
  ! Without MPI `comm` is not allocated, and so counts as absent.
  if (checkpoint == "") then
    call writer%open("shallow_water.rkf", description, comm=comm)
    call store()
  else
    call load_checkpoint()
    call writer%open("shallow_water.rkf", description, after_time=time, comm=comm)
    if (me == 0) print '(a)', rankfold_last_warning()
  end if
  call description%free()

  do snapshot = int(writer%steps()) + 1, snapshots
    do step = 1, steps_between
      call advance()
    end do
    call store()
    if (mod(snapshot, checkpoint_every) == 0) then
      ! The archive first: it must reach at least as far as every checkpoint.
      call writer%flush()
      call save_checkpoint()
    end if
  end do
  call writer%close()
  if (me == 0) print '(i0, a, f0.1, a)', snapshots, " snapshots, up to ", time, " s, are in shallow_water.rkf"
#ifdef WITH_MPI
  call mpi_finalize()
#endif

contains

  subroutine describe()
    real(real32) :: speed(nx, first:last)

    call description%variable("h", h(1:nx, first:last), axes="x y", units="m", max_error=1d-4, &
                              grid=[nx, ny], start=[1, first])
    call description%variable("u", u(0:nx, first:last), axes="x_face y", units="m s-1", tol=1d-3, &
                              grid=[nx + 1, ny], start=[1, first])
    call description%variable("v", v(1:nx, first_face:last), axes="x y_face", units="m s-1", tol=1d-3, &
                              grid=[nx, ny + 1], start=[1, first_face + 1])
    call description%variable("speed", speed, axes="x y", units="m s-1", max_relative_error=5d-2, &
                              grid=[nx, ny], start=[1, first])
    call description%coordinate("x", x, units="m")
    call description%coordinate("y", y, units="m")
    call description%coordinate("x_face", x_face, units="m")
    call description%coordinate("y_face", y_face, units="m")
    call description%attribute("units", "s", of="time")
    call description%attribute("long_name", "height of the surface", of="h")
    call description%attribute("title", "A hump of water in a closed basin")
    call description%attribute("depth", depth)
  end subroutine

  subroutine store()
    call writer%put("h", h(1:nx, first:last))
    call writer%put("u", u(0:nx, first:last))
    call writer%put("v", v(1:nx, first_face:last))
    call writer%put("speed", real(hypot(u(0:nx - 1, first:last) + u(1:nx, first:last), &
                                        v(1:nx, first - 1:last - 1) + v(1:nx, first:last))/2, real32))
    call writer%end_step(time)
  end subroutine

  subroutine set_up()
    integer :: i, j

    x_face = 1500*stretched([(real(i, real64)/nx, i=0, nx)])
    y_face = 1000*stretched([(real(j, real64)/ny, j=0, ny)])
    x = (x_face(:nx - 1) + x_face(1:))/2
    y = (y_face(:ny - 1) + y_face(1:))/2
    first = ny*me/ranks + 1
    last = ny*(me + 1)/ranks
    first_face = merge(0, first, me == 0)
    allocate (h(0:nx + 1, first - 1:last + 1), source=0d0)
    allocate (u, v, source=h)
    do concurrent(i=1:nx, j=first:last)
      h(i, j) = exp(-((x(i) - 500)**2 + (y(j) - 400)**2)/150d0**2)
    end do
    call exchange(h)
    time = 0
  end subroutine

  !> From 0 to 1, with finer cells at both walls.
  elemental real(real64) function stretched(s)
    real(real64), intent(in) :: s
    stretched = (1 + tanh(2*s - 1)/tanh(1d0))/2
  end function

  !> A forward-backward step. The velocity through the walls stays 0.
  subroutine advance()
    real(real64) :: dt, along_x(0:nx, first:last), along_y(nx, first - 1:last)
    integer :: i, j

    dt = courant*min(x_face(1), y_face(1))/sqrt(gravity*(depth + maxval(h(1:nx, first:last))))
#ifdef WITH_MPI
    call mpi_allreduce(mpi_in_place, dt, 1, mpi_double_precision, mpi_min, mpi_comm_world)
#endif
    do concurrent(i=1:nx - 1, j=first:last)
      u(i, j) = u(i, j) - dt*(gravity*(h(i + 1, j) - h(i, j))/(x(i + 1) - x(i)) + drag*u(i, j))
    end do
    do concurrent(i=1:nx, j=first:min(last, ny - 1))
      v(i, j) = v(i, j) - dt*(gravity*(h(i, j + 1) - h(i, j))/(y(j + 1) - y(j)) + drag*v(i, j))
    end do
    call exchange(v)
    along_x = flux(u(0:nx, first:last), h(0:nx, first:last), h(1:, first:last))
    along_y = flux(v(1:nx, :last), h(1:nx, :last), h(1:nx, first:))
    do concurrent(i=1:nx, j=first:last)
      h(i, j) = h(i, j) - dt*((along_x(i, j) - along_x(i - 1, j))/(x_face(i) - x_face(i - 1)) &
                              + (along_y(i, j) - along_y(i, j - 1))/(y_face(j) - y_face(j - 1)))
    end do
    call exchange(h)
    time = time + dt
  end subroutine

  !> The flow through a face, with the height of the cell that it comes from.
  elemental real(real64) function flux(velocity, before, after)
    real(real64), intent(in) :: velocity, before, after
    flux = velocity*(depth + merge(before, after, velocity > 0))
  end function

  !> Fills the ghost rows that other ranks own.
  subroutine exchange(field)
    real(real64), intent(inout) :: field(0:nx + 1, first - 1:last + 1)
#ifdef WITH_MPI
    integer :: below, above

    below = merge(mpi_proc_null, me - 1, me == 0)
    above = merge(mpi_proc_null, me + 1, me == ranks - 1)
    call mpi_sendrecv(field(:, first), nx + 2, mpi_double_precision, below, 0, field(:, last + 1), nx + 2, &
                      mpi_double_precision, above, 0, mpi_comm_world, mpi_status_ignore)
    call mpi_sendrecv(field(:, last), nx + 2, mpi_double_precision, above, 0, field(:, first - 1), nx + 2, &
                      mpi_double_precision, below, 0, mpi_comm_world, mpi_status_ignore)
#endif
    if (me == 0) field(:, 0) = 0
  end subroutine

  !> A checkpoint holds the exact state of the whole grid, so that any number of ranks can read it.
  subroutine save_checkpoint()
    real(real64), allocatable :: state(:, :, :)
    integer :: file

    allocate (state(0:nx + 1, 0:ny + 1, 3), source=0d0)
    state(:, first:last, 1) = h(:, first:last)
    state(:, first:last, 2) = u(:, first:last)
    state(:, first:last, 3) = v(:, first:last)
#ifdef WITH_MPI
    call mpi_allreduce(mpi_in_place, state, size(state), mpi_double_precision, mpi_sum, mpi_comm_world)
#endif
    if (me /= 0) return
    write (checkpoint, '(a, i0)') "checkpoint.", snapshot
    open (newunit=file, file=checkpoint, access="stream", status="replace")
    write (file) time, state
    close (file)
  end subroutine

  subroutine load_checkpoint()
    real(real64), allocatable :: state(:, :, :)
    integer :: file

    allocate (state(0:nx + 1, 0:ny + 1, 3))
    open (newunit=file, file=checkpoint, access="stream", status="old", action="read")
    read (file) time, state
    close (file)
    h(:, :) = state(:, first - 1:last + 1, 1)
    u(:, :) = state(:, first - 1:last + 1, 2)
    v(:, :) = state(:, first - 1:last + 1, 3)
  end subroutine

end program
