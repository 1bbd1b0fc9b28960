!> Uneven blocks from Fortran, and errors on one rank that reach all.
program ranks
  use mpi
  use rankfold
  implicit none
  integer, parameter :: grid(2) = [50, 9]
  real(8) :: field(grid(1), grid(2)), decoded(grid(1), grid(2))
  type(rankfold_description) :: description
  type(rankfold_writer) :: writer, other
  type(rankfold_reader) :: reader
  integer :: rank, size, first, last, at, step, stat

  call mpi_init(stat)
  call mpi_comm_rank(mpi_comm_world, rank, stat)
  call mpi_comm_size(mpi_comm_world, size, stat)
  first = grid(1)*rank**2/size**2 + 1
  last = grid(1)*(rank + 1)**2/size**2

  call start(merge("forse", "force", rank == size - 1))
  if (stat == 0 .or. index(rankfold_last_error(), "forse") == 0) error stop "a bad setting on one rank"
  call start("background")
  if (stat == 0 .or. index(rankfold_last_error(), "MPI_THREAD_MULTIPLE") == 0) error stop "no second thread"
  call start("force")
  do step = 1, 40
    field = reshape([(sin(0.01d0*at*step), at=1, product(grid))], grid)
    call writer%push(field(first:last, :))
  end do
  call writer%close()
  call reader%open("c.rkf")
  call reader%read(40, decoded)
  call reader%close()
  if (any(abs(decoded - field) > 1d-4)) error stop "the archive"

  call start("append")
  call writer%push(field(first:last, merge(2, 1, rank == size - 1):), stat)
  if (stat == 0) error stop "a wrong shape on one rank"
  call writer%close(stat)

  ! One rank pushes a packed array, and the others sections.
  call start("append from-step=30")
  if (writer%steps() /= 30) error stop "a return to a checkpoint"
  if (rank == 0) call writer%push(2*field(first:last, :))
  decoded = 2*field
  if (rank > 0) call writer%push(decoded(first:last, :))
  if (rank == size - 1) then
    call start("append")
  else
    call other%open("d.rkf", field(first:last, :), tol=1d-3, comm=mpi_comm_world, grid=grid, &
                    start=[first, 1], stat=stat)
  end if
  if (stat == 0 .or. index(rankfold_last_error(), "close it") == 0) error stop "an open writer on one rank"
  call writer%close()
  call reader%open("c.rkf")
  call reader%read(31, decoded)
  if (reader%steps /= 31 .or. any(abs(decoded - 2*field) > 1d-4)) error stop "packed and strided"
  call reader%close()

  call description%variable("u", field(first:last, :), tol=1d-3, grid=grid, &
                            start=[first, (1, at=1, merge(2, 1, rank == size - 1))], stat=stat)
  call writer%open("d.rkf", description, comm=mpi_comm_world, stat=stat)
  if (stat == 0 .or. index(rankfold_last_error(), "2 axes") == 0) error stop "a wrong box on one rank"
  call description%free()
  call mpi_finalize(stat)

contains

  subroutine start(settings)
    character(*), intent(in) :: settings
    call writer%open("c.rkf", field(first:last, :), max_error=1d-4, settings=settings, &
                     comm=mpi_comm_world, grid=grid, start=[first, 1], stat=stat)
  end subroutine

end program
