import { init } from 'tsmpi';

if ((process.env.OMPI_COMM_WORLD_RANK ?? process.env.PMI_RANK) === '1') delete process.env.TSMPI_CHECK;
init().world.barrier();
