export { addModels, createBuilder, type ModelRefs } from './add-models.ts';
