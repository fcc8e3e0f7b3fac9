export { addModels, createBuilder } from './add-models.ts';
